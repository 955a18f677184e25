//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

// quickGo is the go command, but makes the release's binaries out of nothing: each would take a minute.
const quickGo = `#!/bin/sh
case "$*" in
build*./cmd/shakedown)
	while [ "$1" != -o ]; do shift; done
	echo '#!/bin/sh' >"$2" && chmod +x "$2" ;;
*) exec %q "$@" ;;
esac
`

func TestReleaseShipsItsNotices(t *testing.T) {
	need.Long(t, "a release to be made")
	tools, out := t.TempDir(), t.TempDir()
	need.Program(t, "dpkg-deb")
	if err := os.WriteFile(filepath.Join(tools, "go"), fmt.Appendf(nil, quickGo, need.Program(t, "go")), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", tools+":"+os.Getenv("PATH"))
	t.Setenv("PLATFORMS", "")
	run := func(dir string, command ...string) string {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
		cmd.Dir = dir
		said, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %v:\n%s", command, err, said)
		}
		return string(said)
	}
	holds := func(what, text string, phrases ...string) {
		t.Helper()
		for _, phrase := range phrases {
			if !strings.Contains(text, phrase) {
				t.Errorf("%s lacks %q", what, phrase)
			}
		}
	}
	run("../../..", "bash", "internal/dev/dist.sh", "v0.1.0-rc1", out)

	const stem = "shakedown_0.1.0-rc1_"
	sums := run(out, "cat", "SHA256SUMS")
	for platform, ending := range map[string]string{"linux_amd64": "", "linux_arm64": "", "darwin_amd64": "", "darwin_arm64": "", "windows_amd64": ".exe"} {
		notices := stem + platform + ".notices.txt"
		holds("SHA256SUMS", sums, stem+platform+ending+"\n", notices+"\n")
		text := run(out, "cat", notices)
		holds(notices, text, "The Go Authors", "go.etcd.io/bbolt v", "Mozilla Public License")
		if strings.Contains(text, "go-winio v") != (ending == ".exe") || strings.Contains(text, "chromedp") {
			t.Errorf("%s is not of what that binary links", notices)
		}
	}

	deb := stem + "amd64.deb"
	run(out, "dpkg", "--compare-versions", strings.TrimSpace(run(out, "dpkg-deb", "--field", deb, "Version")), "lt", "0.1.0")
	run(out, "dpkg-deb", "--extract", deb, "root")
	if !strings.HasSuffix(run(out, "cat", "root/usr/share/doc/shakedown/copyright"), run(out, "cat", stem+"linux_amd64.notices.txt")) {
		t.Error("the package's copyright file lacks the notices")
	}
}
