# Ornstein-Uhlenbeck noise. Each trial of a sweep draws its own.
version: 1
morphology:
  soma: {diameter: 20 um}
  cables: [{name: dend, length: 400 um, diameter: 1 um}]
membrane: {cm: 1 uF/cm2, gm: 0.05 mS/cm2, ra: 100 ohm cm, el: -65 mV}
currents:
  - {at: soma, noise: {mean: 10 pA, sd: 20 pA, tau: 3 ms, seed: 1}}
run: {duration: 500 ms, accuracy: 0.1 %}
