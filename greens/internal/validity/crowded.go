package validity

// crowdedPerRMS is about how much larger the share of the charge that crowding takes is than
// the RMS error that its estimate leaves.
const crowdedPerRMS = 20

// Crowded watches synapses that lie between nodes. Their mesh was made for events that come
// evenly, and a volley puts more conductance between two nodes than that.
type Crowded struct {
	limit  float64
	shares windows
}

// NewCrowded returns a watcher for a run that has asked for an accuracy.
func NewCrowded(accuracy float64) *Crowded { return &Crowded{limit: crowdedPerRMS * accuracy} }

// Observe takes the charge of some events around a time, and what their crowding has taken of it.
func (w *Crowded) Observe(time, charge, taken float64) { w.shares.add(time, charge, taken) }

// Warnings says whether the mesh has been too coarse so far.
func (w *Crowded) Warnings() []string {
	if !(w.shares.worst() > w.limit) {
		return nil
	}
	return []string{"the accuracy may not be met: many neighbouring synapses were active at once, and they share nodes; " +
		"ask for a finer accuracy, or see the error against NEURON with greenbridge compare"}
}
