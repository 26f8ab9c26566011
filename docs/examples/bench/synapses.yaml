# Synapses on the passive layer 5 cell, for timing at an accuracy beside NEURON at dt 0.1 ms:
#   greenbridge bench docs/examples/bench/synapses.yaml --inputs 2,5,13,100,1000,10000
# With n inputs, each has the lesser of 2 nS and 100/n nS.
version: 1
name: l5-synapses
morphology: {neuromorpho: C050896A-P3}
membrane: {cm: 1 uF/cm2, gm: 0.02 mS/cm2, ra: 100 ohm cm, el: -65 mV}
synapses:
  - at: {random: 5, seed: 1}
    type: exp2
    rise: 0.2 ms
    decay: 1.5 ms
    weight: 2 nS
    reversal: 0 mV
    spikes: {poisson: 10 Hz, seed: 2}
probes:
  - {name: soma, at: soma}
run: {duration: 1 s, accuracy: 0.1 %}
