# Three synapses whose trains come from a file of id,time pairs.
version: 1
morphology: {builtin: pyramid}
membrane: {cm: 1 uF/cm2, gm: 0.02 mS/cm2, ra: 100 ohm cm, el: -65 mV}
synapses:
  - at: {random: 3, seed: 1}
    type: exp2
    rise: 0.2 ms
    decay: 1.5 ms
    weight: 3 nS
    reversal: 0 mV
    spikes: {file: spikes.csv}    # its three ids go to the synapses in order
run: {duration: 100 ms, accuracy: 0.1 %}
