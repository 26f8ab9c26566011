# A source starts a spike round a ring of three cells. A point cell counts their spikes, and
# inhibits them. The cells of `quiet` and `tally` listen without firing.
version: 1
x-cell: &cell
  morphology: {soma: {diameter: 20 um}, cables: [{name: d, length: 200 um, diameter: 1 um}]}
  membrane: {cm: 1 uF/cm2, gm: 0.1 mS/cm2, ra: 100 ohm cm, el: -65 mV}
  channels: [{type: hh, at: soma}]
populations:
  - {name: in, count: 1, spikes: [2 ms]}
  - {name: ring, count: 3, cell: *cell, threshold: -15 mV}
  - {name: quiet, count: 2, cell: *cell}
  - {name: counter, count: 1, intfire1: {tau: 20 ms, refractory: 3 ms}}
  - {name: tally, count: 2, intfire1: {tau: 20 ms, refractory: 3 ms}}
projections:
  - {name: start, from: in, to: ring, to_cells: 0, in_degree: 1, at: soma, type: exp, tau: 2 ms, weight: 8 nS, reversal: 0 mV, delay: 0.5 ms}
  - {name: round, from: ring, to: ring, table: edges.csv, type: exp2, rise: 0.2 ms, decay: 2 ms, reversal: 0 mV}
  - {name: heard, from: ring, from_cells: 1, to: quiet, to_cells: 1, in_degree: 1, at: d(0.8), type: exp, tau: 2 ms, weight: 0.5 nS, reversal: 0 mV, delay: 1 ms,
     plasticity: {u: 0.5, depression: 50 ms}}
  - {name: counted, from: ring, to: counter, probability: 1, weight: 0.45, delay: 1 ms}
  - {name: tallied, from: ring, from_cells: 2, to: tally, to_cells: 1, in_degree: 1, weight: 0.2, delay: 2 ms}
  - {name: back, from: counter, to: ring, in_degree: 1, at: soma, type: exp, tau: 4 ms, weight: 2 nS, reversal: -80 mV, delay: 1 ms}
  - {name: idle, from: quiet, to: counter, in_degree: 1, weight: 0.5, delay: 1 ms}
probes:
  - {name: tip, population: ring, cell: 1, at: d(1)}
run: {duration: 40 ms, dt: 0.025 ms, sample: 0.05 ms}
