// Package validity watches a run for an approximation that has left its range:
// linearised channels under large signals, grouped synapses under strong input, and
// synapses between nodes under volleys.
//
// Each watcher estimates, from what the run itself shows, the relative error that
// its approximation causes. The estimates are good to a factor of a few, which is
// enough to tell sound uses from unsound ones. Units are those of package drive.
package validity
