package store

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

const (
	childStore = "STORE_TEST_CHILD"
	step       = 30 // operations between checkpoints
)

// child returns the command that runs the present test again, in a process
// that finds the store in its environment.
func child(t *testing.T, dir string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), childStore+"="+dir)
	return cmd
}

// wantWholeSteps checks that a run holds exactly the history of some checkpoint.
func wantWholeSteps(t *testing.T, run *Run, status Status, atLeast int) {
	t.Helper()
	want := newRun().History
	for len(want.Ops) < max(atLeast, len(run.History.Ops)) {
		grow(want, step)
	}
	if run.Status != status || !reflect.DeepEqual(run.History, want) {
		t.Fatalf("read a %s run of %d operations, want it %s with the %d of a checkpoint", run.Status, len(run.History.Ops), status, len(want.Ops))
	}
	list, err := List(filepath.Dir(run.File))
	if err != nil || len(list) != 1 || list[0].Status != status || list[0].Ops.OK < atLeast-2 {
		t.Fatalf("List = %+v, %v, want one %s run", list, err, status)
	}
}

func TestWriterIsWatchedThenKilled(t *testing.T) {
	if dir := os.Getenv(childStore); dir != "" {
		run := newRun()
		w, err := Create(dir, run)
		for check(t, err); ; fmt.Println(len(run.History.Ops)) {
			grow(run.History, step)
			check(t, w.Flush(run.History))
		}
	}
	dir := t.TempDir()
	cmd := child(t, dir)
	out, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	lines := bufio.NewReader(out)
	var path string
	var flushed int
	for range 15 {
		_, err := fmt.Fscanln(lines, &flushed)
		check(t, err)
		path, err = Find(dir, "latest")
		check(t, err)
		wantWholeSteps(t, opened(t, path), Running, flushed)
	}
	check(t, cmd.Process.Kill())
	for n := 0; err == nil; flushed = max(flushed, n) {
		_, err = fmt.Fscanln(lines, &n)
	}
	if err := cmd.Wait(); err == nil {
		t.Fatal("the writer ended by itself")
	}
	wantWholeSteps(t, opened(t, path), Interrupted, flushed)
}

func TestFinishingRunNeverLooksInterrupted(t *testing.T) {
	if !fileSystem.renamesOpenFiles {
		t.Skip("here it does for a moment: see takeName")
	}
	for range 20 {
		run := newRun()
		w, err := Create(t.TempDir(), run)
		check(t, err)
		path, finished := run.File, make(chan error, 1)
		run.Status = Complete
		go func() { finished <- w.Finish(run) }()
		for status := Running; status != Complete && len(finished) == 0; {
			if status = opened(t, path).Status; status == Interrupted {
				t.Fatal("a live writer was taken for dead")
			}
		}
		check(t, <-finished)
	}
}

func TestStoreThatCannotBeWritten(t *testing.T) {
	run := saved(t, t.TempDir(), 3)
	dirs := []string{filepath.Join(run.File, "under a file")}
	if os.Geteuid() > 0 { // root writes anywhere, and Windows heeds no folder's mode
		dir := filepath.Dir(run.File)
		check(t, errors.Join(os.Chmod(run.File, 0o444), os.Chmod(dir, 0o555)))
		t.Cleanup(func() { check(t, os.Chmod(dir, 0o755)) })
		opened(t, run.File)
		dirs = append(dirs, dir)
	}
	for _, dir := range dirs {
		_, err := Create(dir, newRun())
		for _, err := range []error{err, Save(dir, newRun())} {
			if err == nil || !strings.Contains(err.Error(), "--store") {
				t.Errorf("%s: got %v, want an error with the remedy", dir, err)
			}
		}
	}
	run.ID = "../outside"
	if Save(t.TempDir(), run) == nil {
		t.Error("an ID led out of the store")
	}
}
