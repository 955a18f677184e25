// Package need lets a test ask for something that a plain Go machine lacks.
// Without it the test is skipped with a message, unless SHAKEDOWN_NO_SKIP is
// set, as it is in CI: there a skipped test would pass unseen, so it fails.
//
// Under -short, which is `make quick`, tests that need containers, a browser or
// many seconds are skipped whatever the machine has.
package need

import (
	"os"
	"os/exec"
	"testing"
)

// Missing ends the test for want of something. The message says what, and how to get it.
func Missing(tb testing.TB, format string, args ...any) {
	tb.Helper()
	if os.Getenv("SHAKEDOWN_NO_SKIP") != "" {
		tb.Fatalf("SHAKEDOWN_NO_SKIP is set, and "+format, args...)
	}
	tb.Skipf(format, args...)
}

// Long skips the test under -short. What it needs may be "containers", "a browser", or just the time.
func Long(tb testing.TB, needs string) {
	tb.Helper()
	if testing.Short() {
		tb.Skipf("this test needs %s, so -short leaves it out", needs)
	}
}

// Program returns the path of the first of names that is on PATH.
func Program(tb testing.TB, names ...string) string {
	tb.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(tb, "this test needs %s on PATH", names[0])
	return ""
}
