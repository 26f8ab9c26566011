# A circuit that tells the direction of motion by its cells' dendrites.
#
# A stimulus passes two sensors, rightward at 20 and 180 ms and leftward at 100 and 260 ms.
# Each detector has one sensor on a long dendrite, which delays it, and the other on a short
# one. The two meet at the soma, and fire it, only if the long dendrite's comes first.
#
# In the condition soma, the same synapses are on the soma. Both sensors have equal weights,
# so the two directions are then one and the same input, whatever those weights are.
version: 1
name: direction-network
description: A network whose cells detect the direction of motion by their dendrites, and cannot with the same synapses on the soma

parameters:
  weight: 5 nS    # of each of a sensor's four synapses on a detector
  slow: {region: long, min_distance: 800 um}
  fast: {region: short, min_distance: 240 um}

x-detector: &detector
  morphology:
    soma: {length: 25 um, diameter: 25 um}
    cables:
      - {name: long, parent: soma, length: 900 um, diameter: 1.5 um}
      - {name: short, parent: soma, length: 300 um, diameter: 0.7 um}
  membrane: {cm: 1 uF/cm2, gm: 0.02 mS/cm2, ra: 100 ohm cm, el: -65 mV}
  channels: [{type: hh, at: soma}]
x-sensed: &sensed {in_degree: 1, count: 4, type: exp, tau: 1.5 ms, weight: $weight, reversal: 0 mV}
x-counted: &counted {probability: 1, weight: 0.15, delay: 1 ms}
x-inhibited: &inhibited {in_degree: 1, at: soma, type: exp2, rise: 0.5 ms, decay: 5 ms, weight: 5 nS, reversal: -80 mV, delay: 1 ms}

populations:
  - {name: left-sensor, count: 1, spikes: [20 ms, 105 ms, 180 ms, 265 ms]}
  - {name: right-sensor, count: 1, spikes: [25 ms, 100 ms, 185 ms, 260 ms]}
  - {name: rightward, count: 12, cell: *detector}
  - {name: leftward, count: 12, cell: *detector}
  # Each of these fires once about seven detectors agree, and inhibits the opposite ones.
  - {name: says-rightward, count: 1, intfire1: {tau: 20 ms, refractory: 10 ms}}
  - {name: says-leftward, count: 1, intfire1: {tau: 20 ms, refractory: 10 ms}}

projections:
  - {<<: *sensed, from: left-sensor, to: rightward, at: $slow}
  - {<<: *sensed, from: right-sensor, to: rightward, at: $fast}
  - {<<: *sensed, from: right-sensor, to: leftward, at: $slow}
  - {<<: *sensed, from: left-sensor, to: leftward, at: $fast}
  - {<<: *counted, from: rightward, to: says-rightward}
  - {<<: *counted, from: leftward, to: says-leftward}
  - {<<: *inhibited, from: says-rightward, to: leftward}
  - {<<: *inhibited, from: says-leftward, to: rightward}

currents:
  - {population: rightward, noise: {sd: 5 pA, tau: 3 ms, seed: 1}}
  - {population: leftward, noise: {sd: 5 pA, tau: 3 ms, seed: 2}}

probes:
  - {name: rightward, population: rightward, cell: 0}
run: {duration: 320 ms, dt: 0.025 ms}

conditions:
  - {name: dendrites}
  - {name: soma, set: {slow: soma, fast: soma}}
