package nightly

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestACaseAllowsOnlyWhatItLists(t *testing.T) {
	// The host and both guards die in step 3: the step has no recovery, and the agent is lost.
	const wipe = "{clients: [{at: 100ms, node: n1}], faults: [{kind: kill-all, at: 350ms, for: 1s}]}"
	for keys, want := range map[string]string{
		"allow: excused":               "expected",
		"allow: [Actions, lost agent]": "expected",
		"allow: [actions: no recovery, 'termination: lost agent']":                 "expected",
		"allow: {actions: [no recovery, needless rally], termination: lost agent}": "expected",
		"allow: [lost agent]":                                       "unexpected: actions (no recovery)",
		"allow: [termination, actions: needless recovery]":          "unexpected: actions (no recovery)",
		"expect: excused, check: termination":                       "expected",
		"expect: excused, check: termination, allow: [termination]": "unexpected: actions (no recovery)",
	} {
		e := newEvenings(t)
		if err := os.WriteFile(filepath.Join(e.store, "wipe.yaml"), []byte(wipe), 0o600); err != nil {
			t.Fatal(err)
		}
		c := e.night(Options{For: time.Hour}, only(), "{system: nap, schedule: wipe.yaml, duration: 2s, seed: 1, "+keys+"}").Cases[0]
		if got := fmt.Sprintf("%s: %s", c.Status, c.Reason); !strings.HasPrefix(got, want) || c.Verdicts.Excused != 1 {
			t.Errorf("%s: got %q and %+v, want %q", keys, got, c.Verdicts, want)
		}
	}
}

func TestMistakesInAllow(t *testing.T) {
	for entry, want := range map[string]string{
		"{system: nap, allow: [lost agnet]}":                                 "termination (lost agent)",
		"{system: nap, allow: [action: no recovery]}":                        `no check "action"`,
		"{system: nap, allow: [actions: repeated action]}":                   `no kind "repeated action" that can be excused: choose from action and`,
		"{system: nap, allow: [termination: duplicated]}":                    "choose from lost agent",
		"{system: nap, allow: [health]}":                                     `no check or kind "health"`,
		"{system: nap, allow: []}":                                           "lists nothing",
		"{system: marp, allow: [termination]}":                               "nothing is ever excused",
		"{system: nap, expect: excused, check: actions, allow: [partition]}": "which allow leaves out",
	} {
		if _, err := newEvenings(t).suite(entry); err == nil || !strings.Contains(err.Error(), "suite.yaml:2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", entry, err, want)
		}
	}
}
