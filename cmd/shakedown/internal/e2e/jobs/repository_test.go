// Package jobs_test runs the commands of the example jobs, in a repository
// that is not ours. It plays the engines' part, so it shows nothing of them.
package jobs_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

const (
	module   = "github.com/shakedown-testbed/shakedown"
	root     = "../../../../.."
	examples = root + "/examples/nightly"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(text)
}

// usersRepository has the examples as nightly, and a program of its own in cmd/mine.
func usersRepository(t *testing.T) string {
	need.Long(t, "a build of the program")
	ours, err := filepath.Abs(root)
	check(t, err)
	dir := t.TempDir()
	check(t, os.CopyFS(filepath.Join(dir, "nightly"), os.DirFS(examples)))
	check(t, os.MkdirAll(filepath.Join(dir, "cmd", "mine"), 0o777))
	for name, text := range map[string]string{
		"go.mod":           strings.Replace(read(t, ours, "go.mod"), module, "example.com/mine", 1) + "require " + module + " v0.0.0\nreplace " + module + " => " + ours + "\n",
		"go.sum":           read(t, ours, "go.sum"),
		"cmd/mine/main.go": "package main\nimport \"" + module + "/cmd/shakedown/cli\"\nfunc main() { cli.Main() }\n",
	} {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	return dir
}

// command runs a program, and reports whether it succeeded.
func command(t *testing.T, dir string, env []string, args ...string) bool {
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	cmd.Dir, cmd.Env = dir, append(append(os.Environ(), "SHAKEDOWN_STORE="), env...)
	out, err := cmd.CombinedOutput()
	t.Logf("%s: %v\n%s", args, err, out)
	return err == nil
}

// wantJUnit holds a JUnit file to a pass, or to an error with these words.
func wantJUnit(t *testing.T, text, trouble string) {
	t.Helper()
	if strings.Contains(text, `failures="0" errors="0"`) != (trouble == "") || !strings.Contains(text, trouble) {
		t.Errorf("want the trouble %q in:\n%s", trouble, text)
	}
}
