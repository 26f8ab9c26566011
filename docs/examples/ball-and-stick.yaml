# The smallest useful scenario: a soma, a tapering dendrite and one synapse.
version: 1
morphology:
  soma: {length: 20 um, diameter: 20 um}
  cables:
    - {name: dendrite, parent: soma, length: 500 um, diameter: 2 um, end_diameter: 0.8 um}
membrane: {cm: 1 uF/cm2, gm: 0.02 mS/cm2, ra: 100 ohm cm, el: -65 mV}
synapses:
  - at: {cable: dendrite, x: 0.8}
    type: alpha
    tau: 1 ms
    weight: 2 nS
    reversal: 0 mV
    spikes: {times: [10 ms, 32.55 ms]}
probes:
  - {name: soma, at: soma}
  - {name: synapse, at: {synapse: 0}}
run: {duration: 100 ms, accuracy: 0.1 %}
