# A reconstructed cell with a membrane that differs by region, and each way to
# name a site. For your own cell, write morphology: {file: cell.swc}.
version: 1
morphology: {builtin: pyramid}
membrane: {cm: 1 uF/cm2, gm: 0.02 mS/cm2, ra: 100 ohm cm, el: -65 mV}
regions:
  dendrites: {cm: 2 uF/cm2, gm: 0.04 mS/cm2}    # for the spines' area
  apical: {ra: 150 ohm cm}                      # keeps the dendrites' cm and gm
synapses:
  - name: excitation
    at:
      - {sample: 812}
      - {section: "apic[8]", x: 0.25}
      - {region: apical, distance: 400 um, branch: thickest}
      - {random: 4, seed: 1, region: basal, min_distance: 50 um}
    type: exp2
    rise: 0.2 ms
    decay: 1.5 ms
    weight: 2 nS
    reversal: 0 mV
    spikes: {poisson: 20 Hz, seed: 2}
  - name: inhibition
    at: {xyz: [0 um, 35 um, 5 um]}
    type: alpha
    tau: 4 ms
    weight: 5 nS
    reversal: -80 mV
    spikes: {regular: 40 Hz, start: 100 ms}
probes:
  - {name: soma, at: soma, tolerance: {rms: 0.005 mV}}
  - {name: trunk, at: {synapse: excitation, index: 2}}
run: {duration: 200 ms, accuracy: 0.1 %, sample: 0.5 ms}
