# An NMDA synapse with a steeper block than that of Jahr and Stevens.
version: 1
morphology:
  soma: {diameter: 20 um}
  cables: [{name: dend, length: 400 um, diameter: 1 um}]
membrane: {cm: 1 uF/cm2, gm: 0.05 mS/cm2, ra: 100 ohm cm, el: -65 mV}
synapses:
  - name: nmda
    at: {cable: dend, x: 0.8}
    type: nmda
    rise: 2 ms
    decay: 50 ms
    weight: 8 nS
    reversal: 0 mV
    magnesium: 1 mM
    block: {affinity: 4 mM, slope: 0.08 /mV}
    spikes: [10 ms, 20 ms, 30 ms]
probes:
  - {name: site, at: {synapse: nmda}}
  - {name: current, at: {synapse: nmda}, variable: nmda.current}
run: {duration: 200 ms, accuracy: 0.1 %}
