# The sodium current and its inactivation during a spike.
version: 1
morphology:
  soma: {diameter: 20 um}
  cables: [{name: dend, length: 400 um, diameter: 1 um}]
membrane: {cm: 1 uF/cm2, gm: 0.05 mS/cm2, ra: 100 ohm cm, el: -65 mV}
channels:
  - {type: hh, at: soma}
currents:
  - {at: soma, amplitude: 0.5 nA, start: 5 ms, duration: 2 ms}
probes:
  - {name: soma, at: soma}
  - {name: sodium, at: soma, variable: hh.na.current, tolerance: {rms: 2 uA/cm2}}
  - {name: h, at: soma, variable: hh.h}
run: {duration: 25 ms, accuracy: 0.1 %}
