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
	"syscall"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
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

// A limit on the size of files stands in for the end of the disk.
func TestFullDisk(t *testing.T) {
	if dir := os.Getenv(childStore); dir != "" {
		check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 16, Max: 1 << 16}))
		run := newRun()
		w, err := Create(dir, run)
		for check(t, err); err == nil; err = w.Flush(run.History) {
			grow(run.History, step)
		}
		grow(run.History, 5000)
		w.Checkpoint(run.History)
		run.Result = &history.Result{}
		for _, err := range []error{err, w.Flush(run.History), w.Finish(run)} {
			if err == nil || !strings.Contains(err.Error(), "cannot write to the store "+dir) {
				t.Errorf("got %v", err)
			}
		}
		return
	}
	dir := t.TempDir()
	if out, err := child(t, dir).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	files, err := os.ReadDir(dir)
	if err != nil || len(files) != 1 {
		t.Fatalf("the store holds %v, %v, want one file", files, err)
	}
	wantWholeSteps(t, opened(t, filepath.Join(dir, files[0].Name())), Interrupted, step)
}

func TestStoreThatCannotBeWritten(t *testing.T) {
	run := saved(t, t.TempDir(), 3)
	dirs := []string{filepath.Join(run.File, "under a file")}
	if os.Geteuid() != 0 { // root writes anywhere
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
