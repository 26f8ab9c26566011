version: 1
temperature: 20 degC
populations:
  - {name: thalamus, count: 50, spikes: {poisson: 20 Hz, seed: 1}}
  - {name: recorded, cells: [3, 7], spikes: {file: spikes.csv}}
  - name: cortex
    threshold: -15 mV
    types:
      - name: pyramidal
        cells: [0..2, 10]
        cell:
          morphology:
            soma: {diameter: 20 um}
            cables:
              - {name: basal, length: 100 um, diameter: 1 um, type: basal}
              - {name: trunk, length: 300 um, diameter: 2 um, type: apical}
          membrane: {cm: 1 uF/cm2, gm: 0.02 mS/cm2, ra: 100 ohm cm, el: -65 mV}
          channels: [{type: hh, at: soma}]
      - {name: basket, cells: 4..5, intfire1: {tau: 7 ms, refractory: 3 ms}}
projections:
  - {name: drive, from: thalamus, to: cortex, to_cells: pyramidal, in_degree: 3, seed: 2,
     at: {region: apical, min_distance: 150 um}, type: exp2, rise: 0.2 ms, decay: 1.5 ms, weight: 1 nS, reversal: 0 mV}
  - {from: thalamus, to: cortex, to_cells: basket, probability: 0.1, weight: 0.4, delay: 1 ms}
  - {from: cortex, to: cortex, table: edges.csv, type: exp, tau: 5 ms, reversal: -80 mV,
     plasticity: {u: 0.5, depression: 800 ms}}
  - {from: recorded, to: cortex, table: onto-points.csv, delay: 0.5 ms}
currents:
  - {population: cortex, cell: 1..2, noise: {sd: 50 pA, tau: 3 ms, seed: 3}}
probes:
  - {name: first, population: cortex, cell: 0, at: soma}
  - {population: cortex, cell: 10, at: {synapse: drive, index: 0}, variable: drive.conductance}
run: {duration: 100 ms, dt: 0.025 ms, v_init: -70 mV}
