package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// timeout bounds the wait for a lock, and for a steady view of a file that is being written.
const timeout = 5 * time.Second

// Open reads the run in the file at path, whole or not at all. Of a run that
// is still being written, or whose writer died, it returns all that was committed.
func Open(path string) (*Run, error) {
	c, err := read(path)
	if err != nil {
		return nil, err
	}
	s := c.head.Summary
	run := &Run{
		ID: s.ID, File: path, Status: s.Status, Build: s.Build, Started: s.Started,
		Wall: c.head.Wall, Error: s.Error, History: &history.History{},
	}
	for i, packed := range c.chunks {
		if err := run.apply(packed); err != nil {
			return nil, damaged(path, fmt.Errorf("record %d: %w", i, err))
		}
	}
	return run, nil
}

func damaged(path string, cause error) error {
	return fmt.Errorf("%w %s: %w; get another copy of it, or delete it", ErrDamaged, path, cause)
}

// contents is a verified file, with its chunks still packed.
type contents struct {
	head   head
	chunks [][]byte
}

// read verifies a file. Chunks never change and the head counts them, so what
// verifies is the state of one commit, even if a writer was at work meanwhile.
func read(path string) (*contents, error) {
	for deadline := time.Now().Add(timeout); ; time.Sleep(time.Millisecond) {
		c, steady, err := readOnce(path)
		if steady {
			return c, err
		}
		if late := time.Now().After(deadline); late && inUse(err) {
			return nil, err
		} else if late {
			return nil, fmt.Errorf("run file %s kept changing for %v: try again when its run has ended", path, timeout)
		}
	}
}

// readOnce reports steady if what it returns owes nothing to a race with a writer.
func readOnce(path string) (c *contents, steady bool, err error) {
	// Without O_NONBLOCK, to open a named pipe would hang.
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, true, fmt.Errorf("%w: there is no file %s", ErrNotFound, path)
	} else if err != nil {
		return nil, !inUse(err), fmt.Errorf("cannot read the run: %w", err)
	}
	defer file.Close()
	opened, err := file.Stat()
	if err != nil || !opened.Mode().IsRegular() {
		return nil, true, damaged(path, errors.New("it is not a regular file"))
	}

	// A writer holds bbolt's lock for as long as it lives, and no longer.
	live := locked(file)
	before, _ := readMeta(file)
	c, err = verify(file)
	switch {
	case errors.Is(err, ErrNewerFormat):
		return nil, true, err
	case err != nil:
		after, _ := readMeta(file)
		return nil, before == after, damaged(path, err)
	case c.head.Summary.Status == Running && !live:
		// Either the writer died, or it has just put the finished file in this one's place.
		c.head.Summary.Status = Interrupted
		now, err := os.Stat(path)
		return c, err == nil && os.SameFile(opened, now), nil
	}
	return c, true, nil
}

func verify(file *os.File) (*contents, error) {
	s, err := readSnapshot(file)
	if err != nil {
		return nil, err
	}
	version, err := s.buckets[runBucket].payload(formatKey)
	if err != nil {
		return nil, fmt.Errorf("its format record %w", err)
	}
	if n, _ := binary.Uvarint(version); n > formatVersion {
		return nil, fmt.Errorf("%w: %s has format %d, and this shakedown reads up to %d: upgrade it",
			ErrNewerFormat, file.Name(), n, formatVersion)
	}
	var c contents
	packed, err := s.buckets[runBucket].payload(headKey)
	if err == nil {
		err = unpack(packed, &c.head)
	}
	if err != nil {
		return nil, fmt.Errorf("its head record %w", err)
	}
	// A finished file is written in one commit, so it has no earlier head.
	if c.head.Summary.Status == Running && c.head.Commit != s.commit {
		return nil, errors.New("its head record is not the latest")
	}
	for i := range c.head.Chunks {
		packed, err := s.buckets[chunkBucket].payload(chunkKey(i))
		if err != nil {
			return nil, fmt.Errorf("record %d of %d %w", i+1, c.head.Chunks, err)
		}
		c.chunks = append(c.chunks, packed)
	}
	return &c, nil
}

// apply adds a chunk to the run.
func (r *Run) apply(packed []byte) error {
	var c chunk
	if err := unpack(packed, &c); err != nil {
		return err
	}
	h := r.History
	if c.State != nil {
		var state history.History
		if err := decoder.Unmarshal(c.State, &state); err != nil {
			return err
		}
		state.Plan, state.Ops, state.Events, state.Logs = h.Plan, h.Ops, h.Events, h.Logs
		if state.Recording != nil {
			state.Recording.Data = recorded(h)
		}
		*h = state
	}
	if c.Recorded != nil {
		if h.Recording == nil {
			return errors.New("it adds to a recording that has not begun")
		}
		h.Recording.Data = append(h.Recording.Data, c.Recorded...)
	}
	if c.Plan != nil {
		h.Plan = *c.Plan
	}
	if c.Result != nil {
		r.Result = c.Result
	}
	if c.Slots != nil {
		return replaceOps(h.Ops, c.Slots, c.Ops)
	}
	return errors.Join(appendRows(&h.Ops, c.Ops), appendRows(&h.Events, c.Events), appendRows(&h.Logs, c.Logs))
}

func appendRows[Row any](rows *[]Row, t *table) error {
	if t == nil {
		return nil
	}
	if t.Rows < 0 || t.Rows > maxRows {
		return fmt.Errorf("a table claims %d rows", t.Rows)
	}
	n := len(*rows)
	if n+t.Rows > cap(*rows) {
		*rows = slices.Grow(*rows, n+t.Rows) // doubling copies far less than append's own growth
	}
	*rows = (*rows)[:n+t.Rows]
	return decodeTable(t, (*rows)[n:])
}

func replaceOps(ops []history.Op, slots []int, t *table) error {
	var changed []history.Op
	if err := appendRows(&changed, t); err != nil {
		return err
	}
	for i, slot := range slots {
		if i >= len(changed) || slot < 0 || slot >= len(ops) {
			return fmt.Errorf("it changes operation %d, which does not exist", slot)
		}
		ops[slot] = changed[i]
	}
	return nil
}
