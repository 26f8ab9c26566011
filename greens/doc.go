// Package greens simulates a neuron through the Green's function of its
// dendritic tree, so that a step costs what the inputs cost, not what the
// morphology costs (Wybo, Stiefel and Torben-Nielsen, 2013).
//
// Describe a cell with packages morphology and model, [Compile] it once, then
// make any number of [Cell] or [Batch] values, deliver spikes and take steps. The steps
// are fixed, or follow [Options.Accuracy].
//
// Units are those of package model: ms, mV, nA, µS and µm.
package greens
