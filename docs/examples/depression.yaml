# A depressing synapse under a train of 40 Hz.
version: 1
morphology:
  soma: {diameter: 20 um}
  cables: [{name: dend, length: 400 um, diameter: 1 um}]
membrane: {cm: 1 uF/cm2, gm: 0.05 mS/cm2, ra: 100 ohm cm, el: -65 mV}
synapses:
  - name: input
    at: {cable: dend, x: 0.5}
    type: exp2
    rise: 0.2 ms
    decay: 1.5 ms
    weight: 2 nS    # the first event peaks at u times this
    reversal: 0 mV
    plasticity: {u: 0.5, depression: 800 ms}
    spikes: {regular: 40 Hz, start: 10 ms}
probes:
  - {name: soma, at: soma}
  - {name: g, at: {synapse: input}, variable: input.conductance}
run: {duration: 200 ms, accuracy: 0.1 %}
