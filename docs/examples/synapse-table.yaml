# Four synapses, each with its own site, weight, delay and presynaptic cell.
version: 1
morphology:
  soma: {diameter: 20 um}
  cables: [{name: dend, length: 400 um, diameter: 1 um}]
membrane: {cm: 1 uF/cm2, gm: 0.05 mS/cm2, ra: 100 ohm cm, el: -65 mV}
synapses:
  - name: input
    table: synapses.csv
    type: exp2
    rise: 0.2 ms
    decay: 1.5 ms
    reversal: 0 mV
    spikes: {file: spikes.csv}    # its ids are the table's sources
probes:
  - {name: soma, at: soma}
  - {name: farthest, at: {synapse: input, index: 3}}
run: {duration: 100 ms, accuracy: 0.1 %}
