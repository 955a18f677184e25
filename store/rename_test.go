package store

import (
	"errors"
	"os"
	"testing"
)

// renameAsWindows refuses a file that a writer has open, and any file at the first try, as if a reader had it.
func renameAsWindows(t *testing.T) {
	usual, errOpen, tries := fileSystem, errors.New("the file is open"), 0
	t.Cleanup(func() { fileSystem = usual })
	fileSystem.renamesOpenFiles = false
	fileSystem.inUse = func(err error) bool { return errors.Is(err, errOpen) }
	fileSystem.rename = func(from, to string) error {
		if tries++; tries%2 == 1 || beingWritten(from) || beingWritten(to) {
			return errOpen
		}
		return os.Rename(from, to)
	}
}

func beingWritten(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	return locked(file)
}

func TestRunIsStoredWhereOpenFilesCannotBeRenamed(t *testing.T) {
	renameAsWindows(t)
	dir, run := t.TempDir(), newRun()
	w, err := Create(dir, run)
	check(t, err)
	grow(run.History, step)
	check(t, w.Flush(run.History))
	wantWholeSteps(t, opened(t, run.File), Running, step)

	grow(run.History, step)
	run.Status = Complete
	check(t, w.Finish(run))
	wantWholeSteps(t, opened(t, run.File), Complete, 2*step)
	if files, err := os.ReadDir(dir); err != nil || len(files) != 1 {
		t.Errorf("the store holds %v, %v, want one file", files, err)
	}
}
