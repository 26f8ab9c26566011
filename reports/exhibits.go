package reports

// exhibit is a figure's place in the report. To add a figure, write its draw
// function, which gives nil if it lacks its data, and list it in chapters.
type exhibit struct {
	number, title, caption string
	draw                   func(*Report) *Figure
}

type chapter struct {
	id, title string
	exhibits  []exhibit
}

func chapters() []chapter {
	return []chapter{
		{"paper", "The paper's figures", []exhibit{
			{"1A", "The two-dendrite cells", "The cells of the paper's Table 1, to scale. The long, thin dendrite delays its input.", drawOrderCells},
			{"1B", "Input order, passive cell", "The soma peaks higher when synapse 1 comes before synapse 2 than in the other order.", drawOrder("input-order-passive")},
			{"1C", "Input order, Hodgkin-Huxley soma", "With active currents at the soma, the order decides whether the cell spikes.", drawOrder("input-order-hh")},
			{"2A", "The reconstructed cell", "The paper names neither its cell nor its sites, so these are greenbridge's choices.", drawPoissonCell},
			{"2B", "Poisson input to the reconstructed cell", "Each synapse of Figure 2A has its own Poisson train.", drawPoisson},
			{"2C", "Runtime against input sites", "The paper's method, volterra, costs the square of the sites. The default engine, greens, uses the same Green's function at a cost in proportion to them; it is timed at the same step, and with a requested accuracy. NEURON is timed with a fixed step, as in the paper, and with its variable step, CVode.", drawPaperRuntime},
		}},
		{"speed", "Speed", []exhibit{
			{"3A", "Runtime, set-up and memory for all numbers of inputs", "Given an accuracy, greens chooses its own steps and sites. With a fixed step and exact sites, its cost grows with the synapses; grouping lets neighbours share a site, at the error of Figure 4G.", drawRuntime},
			{"3B", "Error against runtime", "Sparse and dense input. Read across at one error to compare speed at equal accuracy. Lower left is better.", drawAccuracy},
			{"3C", "Runtime against morphological detail", "The same cell and input, with every link of the reconstruction cut into more parts.", drawDetail},
		}},
		{"discussion", "What the paper's discussion promises", []exhibit{
			{"4A", "NMDA spikes", "Above the diagonal, inputs sum to more than their parts.", drawNMDA},
			{"4B", "Clustered against dispersed input", "Below the diagonal, inputs sum to less than their parts: a thin dendrite saturates.", drawSublinear},
			{"4C", "An active hot spot", "Hodgkin-Huxley channels at a dendritic point and at the soma, and the same input without the dendritic ones.", drawConditions("active-hot-spot")},
			{"4D", "Channels written in the scenario", "Hodgkin-Huxley channels, an h-current and a persistent sodium current, with nothing to compile; and the first alone, written out and built in.", drawConditions("custom-channels")},
			{"4E", "Quasi-active resonance", "Channels over the dendrites, linearised about rest and folded into the Green's function. NEURON runs the full channels.", drawResonance},
			{"4F", "The error of linearising, as the signal grows", "Linearised channels are right for small signals only. The synapses' weights are scaled up, and NEURON runs the full channels.", drawSignalError},
			{"4G", "Grouping", "Synapses on a stretch of dendrite share one site. The reference keeps every site exact.", drawGrouping},
			{"4H", "Input-order selectivity", "How much higher the soma of Figure 1B peaks in the preferred order than in the null order.", drawSelectivity},
		}},
		{"checks", "Checks on the method and the reference", []exhibit{
			{"5A", "Closed forms", "Cables and a compartment whose exact solutions are known.", drawClosedForms},
			{"5B", "Every simulator against the closed forms", "Here the truth is a formula, so converged NEURON, the reference everywhere else, is checked too.", drawClosedFormErrors},
			{"5C", "Convergence", "The slope is the order: at order 2, half the step gives a quarter of the error. NEURON keeps its usual segments, whose error does not fall with the step.", drawConvergence},
			{"5D", "The kernel at an input site", "It diverges as time falls to 0. The paper's Hann-windowed FFT smears that over its first samples; greens and volterra do not use it.", drawKernel},
		}},
		{"experiments", "Experiments", []exhibit{
			{"6A", "Space clamp", "A clamp holds the soma, but not the dendrite. A distant synapse depolarises its own site and so loses driving force, and the cable filters the rest on its way in. The peak suffers most and the charge least, since only the leak takes charge away. So a small, slow current may come from a strong, fast synapse.", drawSpaceClamp},
			{"6B", "A back-propagating spike meets dendritic input", "Current into the soma fires one spike, which shrinks on its way up the apical dendrite. Input to that dendrite, 625 µm from the soma, fires none. Together they start a calcium spike, which drives a burst at the soma until calcium opens potassium channels. All five mechanisms are NMODL, which greenbridge reads and NEURON compiles. The cell shows the effect, and is not fitted to data.", drawBurst},
			{"6C", "A network that tells the direction of motion", "Each detector has one sensor on a long dendrite and the other on a short one. With the sensors 5 ms apart, it fires only if the long dendrite's input comes first. A point cell reads each group of detectors, and inhibits the other. With the same synapses on the soma, both directions are the same input, and the circuit answers both alike.", drawDirection},
		}},
	}
}
