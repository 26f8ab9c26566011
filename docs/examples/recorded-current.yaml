# A current from a file, played from 10 ms on.
version: 1
morphology:
  soma: {diameter: 20 um}
  cables: [{name: dend, length: 400 um, diameter: 1 um}]
membrane: {cm: 1 uF/cm2, gm: 0.05 mS/cm2, ra: 100 ohm cm, el: -65 mV}
currents:
  - {at: soma, waveform: {file: stimulus.csv}, start: 10 ms}
run: {duration: 100 ms, accuracy: 0.1 %}
