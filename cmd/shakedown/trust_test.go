package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

func TestASystemFileFromElsewhereRunsOnlyIfTrusted(t *testing.T) {
	plan, err := testbed.NewPlan(testbed.Spec{System: "etcd"})
	if err != nil {
		t.Fatal(err)
	}
	theirs, ours := t.TempDir(), t.TempDir()
	run := &store.Run{ID: store.NewID(), Status: store.Complete, Started: time.Now(), History: &history.History{Plan: *plan}}
	if err := store.Save(theirs, run); err != nil {
		t.Fatal(err)
	}
	// With no engine, a run that is let through ends with exit 4.
	for args, want := range map[string]int{"replay": 2, "shrink": 2, "replay --trust": 4, "replay --store=" + theirs: 4} {
		cmd := exec.Command("shakedown", append(strings.SplitN(args, " ", 2), run.File)...)
		cmd.Env = append(os.Environ(), "SHAKEDOWN_STORE="+ours, "DOCKER_HOST=unix://"+filepath.Join(ours, "none.sock"))
		output, _ := cmd.CombinedOutput()
		if got := cmd.ProcessState.ExitCode(); got != want || strings.Contains(string(output), "--trust") != (want == 2) {
			t.Errorf("%s: exit %d, want %d: %s", args, got, want, output)
		}
	}
}
