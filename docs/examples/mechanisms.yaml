# A channel and a synapse from NEURON's mechanism files, with nothing to compile.
version: 1
morphology:
  soma: {diameter: 20 um}
  cables: [{name: dend, length: 300 um, diameter: 1.5 um}]
membrane: {cm: 1 uF/cm2, gm: 0.05 mS/cm2, ra: 100 ohm cm, el: -65 mV}

mechanisms: [modfiles]
ions: {ek: -90 mV}
channels:
  - {mod: kslow, region: all, set: {gbar: 0.0001, vhalf: -55}}    # in the file's own units
  - {mod: kslow, region: soma, set: {gbar: 0.0005}}
synapses:
  - {name: input, mod: Saturating, at: dend(0.8), set: {tau: 8}, weight: 2 nS, spikes: {regular: 200 Hz, start: 10 ms, stop: 40 ms}}

probes:
  - {name: soma, at: soma}
  - {name: gate, at: soma, variable: kslow.n}
  - {name: potassium, at: soma, variable: ik}
  - {name: g, at: dend(0.8), variable: input.g}
run: {duration: 100 ms, accuracy: 0.1 %}
