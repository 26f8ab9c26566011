// Package pace chooses the length of each step so that a run meets an accuracy: an RMS
// error at each probe, as a share of that probe's range.
//
// A step holds the currents as lines, and gives a probe's voltage as a parabola. Three
// rules keep what those miss within the accuracy.
//
//   - Events are known before their step, so what they would cost is too. See [Costs].
//     A step is halved until its events can be afforded.
//   - After such a step, the steps grow in proportion to the time that has passed, as
//     the response to an event gets smoother.
//   - A step's parabola is set against the one before, which shows the cubic term that
//     both miss. The next step is as long as that allows.
//
// The range is that of the run so far, which can only grow. So the accuracy holds
// wherever the run ends. Channels have a further rule, in package drive, whose units
// these are.
package pace
