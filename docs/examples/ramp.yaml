# A current that rises until the soma fires.
version: 1
morphology:
  soma: {diameter: 20 um}
  cables: [{name: dend, length: 400 um, diameter: 1 um}]
membrane: {cm: 1 uF/cm2, gm: 0.05 mS/cm2, ra: 100 ohm cm, el: -65 mV}
channels:
  - {type: hh, at: soma}
currents:
  - {at: soma, ramp: {from: 0 nA, to: 1 nA}, start: 10 ms, duration: 50 ms}
run: {duration: 80 ms, accuracy: 0.1 %}
