// Package store keeps runs on disk, one bbolt file for each, which holds all
// that one needs to judge, show or repeat the run elsewhere.
//
// bbolt writes the files but does not read them: it locks readers out while a
// run is being written, and it trusts every pointer in a damaged file. Readers
// here take no lock, check each page and verify each record, so they never
// hold up a run and never return part of a history as if it were the whole.
// docs/store.md describes the format.
package store

import (
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/shakedown-testbed/shakedown/history"
)

// Errors to test for with errors.Is.
var (
	// ErrNotFound: the reference fits no run.
	ErrNotFound = errors.New("no such run")
	// ErrDamaged: the file is cut short, altered, or no run file at all.
	ErrDamaged = errors.New("damaged run file")
	// ErrNewerFormat: a later version of Shakedown wrote the file.
	ErrNewerFormat = errors.New("run file of a newer format")
)

// Status says how far a run got, and whether its file can be read.
type Status string

// The statuses of a run.
const (
	Running     Status = "running"     // its writer is alive
	Complete    Status = "complete"    // it ran to its end
	Interrupted Status = "interrupted" // it was stopped, or its writer died
	Damaged     Status = "damaged"     // its file cannot be read; only a Summary has this status
)

// Build describes the program that made a run.
type Build struct {
	Version string `json:"version"`
	Go      string `json:"go"`
	Hash    string `json:"hash"` // identifies the binary
}

// Run is one run: what happened, and what was made of it.
type Run struct {
	ID      string
	File    string // empty if the run is not stored
	Status  Status
	Build   Build
	Started time.Time
	Wall    time.Duration // the real time that it took
	Error   string        // the harness error that ended it, if any
	History *history.History
	Result  *history.Result // nil if it was never judged
}

// NewID returns the ID for a new run: a random UUID, so that a short prefix
// is enough to tell runs apart.
func NewID() string { return uuid.NewString() }
