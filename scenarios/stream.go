package scenarios

import (
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/scenarios/internal/random"
)

// The first key of each random generator, so that sites and trains with one
// seed are independent. These numbers are part of what a seed means.
const (
	siteDraws  = 1
	trainDraws = 2
	noiseDraws = 3
	// Those of a network: a cell's sources, the sites of their synapses, and the seed of its noise.
	sourceDraws   = 4
	placeDraws    = 5
	cellSeedDraws = 6
)

// trains is the input of the synapses from first to first+count−1: a Poisson
// train for each, or one regular or listed train for all.
type trains struct {
	first, count int
	start        float64   // ms; added to every time
	times        []float64 // of a listed train, sorted
	interval     float64   // ms, or its mean; 0 for a listed train
	stop         float64   // ms; of a Poisson or regular train
	poisson      bool
	seed         uint64

	ofTable bool
	// The columns of a table with Poisson trains, for each synapse; or nil.
	delays  []float64 // ms; added to start and stop
	sources []uint64  // synapses with one source draw the same train
}

// time returns the time of spike k of a regular or listed train, or +Inf.
func (t *trains) time(k int) float64 {
	if k < len(t.times) {
		return t.start + t.times[k]
	}
	if at := t.start + float64(float64(k)*t.interval); t.interval > 0 && at < t.stop {
		return at
	}
	return math.Inf(1)
}

// events returns how many events come before end ms, or for trains with a rate
// their expected number.
func (t *trains) events(end float64) float64 {
	if t.interval > 0 {
		return float64(t.count) * max(0, min(end, t.stop)-t.start) / t.interval
	}
	listed, _ := slices.BinarySearch(t.times, end-t.start)
	return float64(t.count) * float64(listed)
}

// Stream gives a condition's presynaptic spikes as time advances. Its memory
// grows with the synapses, not with the events.
type Stream struct {
	end     float64
	fixed   []fixedTrain
	poisson []poissonTrains
	due     []int32   // scratch: the trains of one entry that have a spike to give
	draws   []float64 // scratch: their random numbers
}

type fixedTrain struct {
	*trains
	given int
	next  float64
}

type poissonTrains struct {
	*trains
	next       []float64
	generators []random.Source
	lastStop   float64 // ms; with the longest delay
}

// Events returns the condition's events from t = 0 to its duration. Every call
// starts anew and gives the same events.
func (c *Condition) Events() *Stream {
	s := &Stream{end: c.Duration}
	largest := 0
	for i := range c.trains {
		t := &c.trains[i]
		if !t.poisson {
			s.fixed = append(s.fixed, fixedTrain{trains: t, next: t.time(0)})
			continue
		}
		p := poissonTrains{t, make([]float64, t.count), make([]random.Source, t.count), t.stop}
		for k := range t.count {
			source, start := uint64(k), t.start
			if t.sources != nil {
				source = t.sources[k]
			}
			if t.delays != nil {
				start += t.delays[k]
				p.lastStop = max(p.lastStop, t.stop+t.delays[k])
			}
			p.generators[k] = random.New(trainDraws, t.seed, source, uint64(c.trial))
			p.next[k] = start - float64(t.interval*random.Log(p.generators[k].Uniform()))
		}
		s.poisson = append(s.poisson, p)
		largest = max(largest, t.count)
	}
	s.due, s.draws = make([]int32, largest), make([]float64, largest)
	return s
}

// Until appends to dst the events before t ms that it has not yet given. Those
// of one synapse are in order of time; across synapses they are not sorted.
// Events at or after the condition's duration are never given, so t may be +Inf.
func (s *Stream) Until(t float64, dst []Event) []Event {
	t = min(t, s.end)
	for i := range s.fixed {
		for f := &s.fixed[i]; f.next < t; f.next = f.time(f.given) {
			for k := range f.count {
				dst = append(dst, Event{f.next, f.first + k})
			}
			f.given++
		}
	}
	for i := range s.poisson {
		dst = s.poisson[i].until(t, s.due, s.draws, dst)
	}
	return dst
}

// until works in rounds that give one spike of each train that is due. Whether
// a train is due cannot be predicted, so the loops count instead of branching.
// They are kept short, so that the processor overlaps their iterations.
func (p *poissonTrains) until(t float64, due []int32, draws []float64, dst []Event) []Event {
	t = min(t, p.lastStop)
	before := len(dst)
	next, sources, interval, first := p.next, p.generators, p.interval, p.first
	n := 0
	for k, at := range next {
		due[n] = int32(k)
		n += oneIf(at < t)
	}
	for n > 0 {
		round, logs := due[:n], draws[:n]
		dst = slices.Grow(dst, n)[:len(dst)+n]
		given := dst[len(dst)-n:]
		for i, k := range round {
			given[i], logs[i] = Event{next[k], first + int(k)}, sources[k].Uniform()
		}
		for i, u := range logs {
			logs[i] = random.Log(u)
		}
		n = 0
		for i, k := range round {
			at := next[k] - float64(interval*logs[i])
			next[k], due[n] = at, k
			n += oneIf(at < t)
		}
	}
	if t > p.stop { // trains with shorter delays have stopped
		kept := slices.DeleteFunc(dst[before:], func(e Event) bool { return e.Time >= p.stop+p.delays[e.Synapse-first] })
		dst = dst[:before+len(kept)]
	}
	return dst
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

// WithTrial returns a copy of c whose Poisson trains and noise are those of trial n.
// The sites stay. Trial 0 is the scenario as it is written.
func (c *Condition) WithTrial(n int) *Condition {
	trial := *c
	trial.trial = n
	return &trial
}

// Trial returns the number that [Condition.WithTrial] gave c.
func (c *Condition) Trial() int { return c.trial }

// WithEvents returns a copy of c whose only input spikes are the given ones.
func (c *Condition) WithEvents(events []Event) *Condition {
	times := make([][]float64, len(c.Model.Synapses))
	for _, e := range events {
		times[e.Synapse] = append(times[e.Synapse], e.Time)
	}
	listed := *c
	listed.trains = nil
	for synapse, train := range times {
		if slices.Sort(train); len(train) > 0 {
			listed.trains = append(listed.trains, trains{first: synapse, count: 1, times: train})
		}
	}
	return &listed
}
