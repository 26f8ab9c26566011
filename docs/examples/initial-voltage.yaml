# The whole cell starts at -80 mV and relaxes to rest.
version: 1
morphology:
  soma: {diameter: 20 um}
  cables: [{name: dend, length: 400 um, diameter: 1 um}]
membrane: {cm: 1 uF/cm2, gm: 0.05 mS/cm2, ra: 100 ohm cm, el: -65 mV}
run: {duration: 100 ms, accuracy: 0.1 %, v_init: -80 mV}
