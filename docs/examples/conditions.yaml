# Does inhibition veto an input better on its path to the soma, or beyond it?
# Three conditions, and a parameter for sweeps: --vary lag=0ms:10ms:1ms
version: 1
parameters:
  lag: 2 ms    # of the excitation behind the inhibition
morphology:
  soma: {diameter: 20 um}
  cables:
    - {name: dendrite, length: 600 um, diameter: 1 um}
membrane: {cm: 1 uF/cm2, gm: 0.02 mS/cm2, ra: 100 ohm cm, el: -65 mV}
synapses:
  - name: excitation
    at: {cable: dendrite, x: 0.5}
    type: alpha
    tau: 1 ms
    weight: 2 nS
    reversal: 0 mV
    spikes: {times: [10 ms], delay: $lag}
  - name: shunt
    at: {cable: dendrite, x: 0.25}
    type: alpha
    tau: 4 ms
    weight: 10 nS
    reversal: -65 mV
    spikes: {times: [10 ms]}
run: {duration: 80 ms, accuracy: 0.1 %}
conditions:
  - {name: on-path}
  - {name: off-path, set: {synapses.shunt.at.x: 0.9}}
  - {name: control, only: [excitation]}
