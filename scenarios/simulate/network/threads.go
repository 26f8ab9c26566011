package network

import (
	"sync"
	"sync/atomic"
)

// forEach calls work for each number below count, on at most so many threads, which count
// from 0. A thread takes the next few numbers whenever it is free, and fewer towards the
// end, so that all finish together though cells differ in cost.
//
// The error is that of the lowest number that fails, whatever the threads. Work on higher
// numbers may then be left out.
func forEach(threads, count int, work func(thread, i int) error) error {
	threads = min(threads, count)
	var (
		next     atomic.Int64
		mutex    sync.Mutex
		failedAt = count
		failure  error
	)
	serve := func(thread int) {
		const sharesPerThread, largestShare = 32, 256
		for {
			share := min(largestShare, max(1, (count-int(next.Load()))/(threads*sharesPerThread)))
			end := int(next.Add(int64(share)))
			for i := end - share; i < min(end, count); i++ {
				if err := work(thread, i); err != nil {
					next.Store(int64(count))
					mutex.Lock()
					if i < failedAt {
						failedAt = i
						failure = err
					}
					mutex.Unlock()
					return
				}
			}
			if end >= count {
				return
			}
		}
	}
	var helpers sync.WaitGroup
	for thread := 1; thread < threads; thread++ {
		helpers.Go(func() { serve(thread) })
	}
	if threads > 0 {
		serve(0)
	}
	helpers.Wait()
	return failure
}

// counter tells of finished work, from any thread.
type counter struct {
	done   atomic.Int64
	total  int
	notify func(done, total int) // may be nil
}

func newCounter(total int, notify func(done, total int)) *counter {
	if notify != nil {
		notify(0, total)
	}
	return &counter{total: total, notify: notify}
}

func (c *counter) add() {
	if c.notify != nil {
		c.notify(int(c.done.Add(1)), c.total)
	}
}
