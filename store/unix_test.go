//go:build unix

package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/shakedown-testbed/shakedown/history"
)

func TestListGoesOnPastStrangeFiles(t *testing.T) {
	dir := t.TempDir()
	good := saved(t, dir, 5)
	at := func(name string) string { return filepath.Join(dir, name+extension) }
	check(t, os.WriteFile(at("empty"), nil, 0o666))
	check(t, os.WriteFile(at("text"), bytes.Repeat([]byte("hello\n"), 5000), 0o666))
	check(t, syscall.Mkfifo(at("pipe"), 0o666))
	check(t, os.WriteFile(filepath.Join(dir, "report.html"), nil, 0o666))
	edit(t, at("foreign"), func(*bbolt.Tx) error { return nil })
	check(t, os.Rename(saved(t, dir, 5).File, at("newer")))
	edit(t, at("newer"), func(tx *bbolt.Tx) error {
		return put(tx, runBucket, formatKey, binary.AppendUvarint(nil, formatVersion+1))
	})
	want := map[string]string{
		"empty": "empty", "text": "not a bbolt file", "pipe": "not a regular file", "foreign": "format record is missing",
		"newer": "upgrade", good.ID: "",
	}
	list, err := List(dir)
	if err != nil || len(list) != len(want) {
		t.Fatalf("List = %+v, %v", list, err)
	}
	for _, s := range list {
		if (s.Status == Damaged) != (want[s.ID] != "") || !strings.Contains(s.Error, want[s.ID]) {
			t.Errorf("%s is %s (%s), want an error with %q", s.ID, s.Status, s.Error, want[s.ID])
		}
	}
	for name, want := range map[string]error{"newer": ErrNewerFormat, "text": ErrDamaged, "absent": ErrNotFound} {
		if _, err := Open(at(name)); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", name, err, want)
		}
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
