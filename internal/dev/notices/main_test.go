package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestNoticesAreThoseOfWhatIsLinked(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"go.mod": `module program
go 1.26
require (
	a.test/used v1.2.3
	a.test/unused v1.0.0
	a.test/bare v1.0.0
)
replace (
	a.test/used => ./used
	a.test/unused => ./unused
	a.test/bare => ./bare
)`,
		"main.go":         `package main; import _ "a.test/used/inner/deep"`,
		"main_windows.go": `package main; import _ "a.test/bare"`,
		"main_test.go":    `package main; import _ "a.test/unused"`,
		"LICENSE":         "not wanted: our own",

		"used/go.mod": "module a.test/used", "used/LICENSE.md": "the terms", "used/NOTICE": "the notice",
		"used/inner/COPYING": "the inner terms", "used/inner/deep/license.go": "package deep // not wanted: code",
		"used/other/LICENSE": "not wanted: another package's",

		"unused/go.mod": "module a.test/unused", "unused/u.go": "package unused", "unused/LICENSE": "not wanted: a test's",
		"bare/go.mod": "module a.test/bare", "bare/b.go": "package bare", "bare/NOTICE": "no licence",
	} {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("GOOS", "linux")
	var text strings.Builder
	if err := write(&text, "."); err != nil || strings.Contains(text.String(), "not wanted") {
		t.Fatalf("got %v, and\n%s", err, &text)
	}
	for _, want := range []string{"\nGo go1.", "The Go Authors", "a.test/used v1.2.3", "the terms", "the notice", "--- inner/COPYING ---\n\nthe inner terms"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("the notices lack %q", want)
		}
	}
	t.Setenv("GOOS", "windows")
	if err := write(&text, "."); err == nil || !strings.Contains(err.Error(), "a.test/bare v1.0.0: there is no licence") {
		t.Errorf("a module with no licence gives %v", err)
	}
}
