// Package rendertest holds what the tests of reports share: runs and nights
// to show, in friendly and hostile forms, and a real browser to show them in.
package rendertest

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

var update = flag.Bool("update", false, "rewrite the expected output in testdata")

// Check ends the test if err is set.
func Check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Golden compares got with a file in testdata.
func Golden(tb testing.TB, name, got string) {
	tb.Helper()
	path := filepath.Join("testdata", name)
	if *update {
		Check(tb, os.WriteFile(path, []byte(got), 0o666))
	}
	if want, err := os.ReadFile(path); err != nil || got != string(want) {
		tb.Errorf("%s differs (%v); if this is right, run the test with -update:\n%s", path, err, got)
	}
}

// Harmless demands that text show Hostile, and hold nothing that a terminal would obey.
func Harmless(tb testing.TB, text string) {
	tb.Helper()
	for line := range strings.SplitSeq(text, "\n") {
		if !utf8.ValidString(line) || strings.ContainsFunc(line, unicode.IsControl) || strings.ContainsRune(line, '\u202e') ||
			strings.HasPrefix(line, "PASS") {
			tb.Errorf("printed %q", line)
		}
	}
	if !strings.Contains(text, `\x1b[2J\r\u009b\u202e\xff</script>`) {
		tb.Errorf("the text was dropped, not shown:\n%s", text)
	}
}
