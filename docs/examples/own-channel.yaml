# A slow potassium current, written out, over the soma and at a dendritic point.
# A YAML anchor states it once.
version: 1
x-slow-potassium: &slow-potassium
  reversal: -85 mV
  q10: {factor: 2.3, temperature: 22 degC}
  gates:
    - steady: {form: sigmoid, midpoint: -45 mV, scale: 8 mV}
      tau: 40 ms
morphology:
  soma: {diameter: 20 um}
  cables:
    - {name: dendrite, length: 400 um, diameter: 1.5 um}
membrane: {cm: 1 uF/cm2, gm: 0.02 mS/cm2, ra: 100 ohm cm, el: -65 mV}
temperature: 34 degC
channels:
  - {<<: *slow-potassium, name: somatic, at: soma, density: 0.3 mS/cm2}
  - {<<: *slow-potassium, name: dendritic, at: {cable: dendrite, x: 0.5}, conductance: 2 nS}
currents:
  - {at: soma, amplitude: 50 pA, start: 10 ms, duration: 100 ms}
run: {duration: 150 ms, accuracy: 0.1 %}
