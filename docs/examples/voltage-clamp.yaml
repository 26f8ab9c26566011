# A voltage step on an active soma: inward sodium current, then outward potassium current.
version: 1
morphology:
  soma: {diameter: 20 um}
  cables: [{name: dend, length: 400 um, diameter: 1 um}]
membrane: {cm: 1 uF/cm2, gm: 0.05 mS/cm2, ra: 100 ohm cm, el: -65 mV}
channels:
  - {type: hh, at: soma}
clamps:
  - name: pipette
    at: soma
    resistance: 1 MOhm
    levels:
      - {voltage: -65 mV, duration: 5 ms}
      - {name: step, voltage: -10 mV, duration: 15 ms}
      - {voltage: -65 mV}    # to the end
probes:
  - {name: soma, at: soma}
  - {name: held, clamp: pipette}
run: {duration: 30 ms, accuracy: 0.1 %}
