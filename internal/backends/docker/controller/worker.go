package controller

import "github.com/shakedown-testbed/shakedown/internal/backends/eventloop"

// Worker does tasks in order, off the conductor's goroutine.
type Worker struct{ tasks *eventloop.Mailbox[task] }

type task struct {
	run  func() error
	done func()
}

// Do calls done on the conductor's goroutine once run has succeeded. An error ends the run.
func (w *Worker) Do(run func() error, done func()) { w.tasks.Put(task{run, done}) }

// NewWorker returns a worker that lives as long as the run.
func (b *Base) NewWorker() *Worker {
	w := &Worker{eventloop.NewMailbox[task]()}
	b.Go(func() {
		for b.ctx.Err() == nil {
			select {
			case <-w.tasks.Ready():
			case <-b.ctx.Done():
			}
			for _, t := range w.tasks.Take() {
				if b.ctx.Err() != nil {
					return
				} else if err := t.run(); err != nil {
					b.Fail(err)
					return
				}
				b.Post(t.done)
			}
		}
	})
	return w
}
