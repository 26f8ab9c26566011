# A sine at the soma, and how much of it reaches the tip.
version: 1
morphology:
  soma: {diameter: 20 um}
  cables: [{name: dend, length: 400 um, diameter: 1 um}]
membrane: {cm: 1 uF/cm2, gm: 0.05 mS/cm2, ra: 100 ohm cm, el: -65 mV}
currents:
  - {name: drive, at: soma, sine: {amplitude: 10 pA, frequency: 8 Hz}}
probes:
  - {name: soma, at: soma}
  - {name: tip, at: {cable: dend, x: 1}}
run: {duration: 500 ms, accuracy: 0.1 %}
