package store

import (
	"errors"
	"sync"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

var (
	errNoHistory = errors.New("a run cannot be stored without a history")
	errFinished  = errors.New("the run's file is already finished")
)

// Save stores a run that has ended, in place of any with its ID, and sets
// run.File. Unless run.Status is Complete or Interrupted, Save sets that too:
// to Complete if the run was judged. It makes dir if need be.
func Save(dir string, run *Run) error { return save(dir, run, nil) }

func save(dir string, run *Run, old *runFile) error {
	if run.History == nil {
		return errNoHistory
	}
	if run.Status != Complete && run.Status != Interrupted {
		run.Status = Interrupted
		if run.Result != nil {
			run.Status = Complete
		}
	}
	all, err := whole(run)
	if err != nil {
		return err
	}
	file, err := publish(dir, run.ID, all, old)
	if err != nil {
		return err
	}
	run.File = file.path
	return file.db.Close()
}

// Writer stores a run while it goes on, so that others can watch it and a
// crash loses only its last moments. Call its methods from one goroutine at a
// time, and always end with Finish.
type Writer struct {
	dir     string
	run     Run // as of Create, without its history
	created time.Time
	file    *runFile
	tracker tracker
	working sync.WaitGroup

	mu    sync.Mutex
	queue []delta
	busy  bool // a goroutine is draining the queue
	err   error
}

// Create begins the file of a run whose ID, Build, Started and History.Plan
// are set, and sets run.File. It makes dir if need be.
func Create(dir string, run *Run) (*Writer, error) {
	if run.History == nil {
		return nil, errNoHistory
	}
	w := &Writer{dir: dir, created: time.Now(), run: Run{ID: run.ID, Status: Running, Build: run.Build, Started: run.Started}}
	first, err := w.next(run.History)
	if err != nil {
		return nil, err
	}
	first.plan = &run.History.Plan
	if w.file, err = publish(dir, run.ID, first, nil); err != nil {
		return nil, err
	}
	run.File = w.file.path
	return w, nil
}

func (w *Writer) next(h *history.History) (delta, error) {
	d, err := w.tracker.next(h)
	now := w.run
	now.History, now.Wall = h, time.Since(w.created)
	d.head = headOf(&now)
	return d, err
}

// Checkpoint copies what is new or changed in h, and commits it in the
// background: it never waits for the disk. Between calls, h's operations,
// events, logs and recorded data may grow, pending operations may change, and so may
// all else but the plan. After an error, which Flush reports, it does nothing.
func (w *Writer) Checkpoint(h *history.History) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.err != nil {
		return
	}
	var d delta
	if d, w.err = w.next(h); w.err != nil {
		return
	}
	w.queue = append(w.queue, d)
	if !w.busy {
		w.busy = true
		w.working.Go(w.drain)
	}
}

// drain commits until the queue is empty. Checkpoints that come while the disk
// is slow share one commit.
func (w *Writer) drain() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for len(w.queue) > 0 && w.err == nil {
		deltas := w.queue
		w.queue = nil
		w.mu.Unlock()
		err := w.file.commit(deltas...)
		w.mu.Lock()
		if err != nil {
			w.err = unwritable(w.dir, err)
		}
	}
	w.queue, w.busy = nil, false
}

// Flush is a Checkpoint that returns once h is on the disk, or with the error
// that stopped it or an earlier one.
func (w *Writer) Flush(h *history.History) error {
	w.Checkpoint(h)
	w.working.Wait()
	return w.err
}

// Finish stores run as Save does, and closes the writer. The finished file
// takes the place of the checkpoints in one step, so it owes nothing to them:
// if Finish returns nil the run is stored whole, though a checkpoint failed,
// and if not, the checkpoints remain as an interrupted run.
func (w *Writer) Finish(run *Run) error {
	w.working.Wait()
	if errors.Is(w.err, errFinished) {
		return w.err
	}
	w.err = errFinished
	return errors.Join(save(w.dir, run, w.file), w.file.db.Close())
}
