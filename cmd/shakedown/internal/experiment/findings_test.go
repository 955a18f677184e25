package experiment_test

import (
	"errors"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/cli"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment"
	"github.com/shakedown-testbed/shakedown/internal/dev/dockertest"
	"github.com/shakedown-testbed/shakedown/internal/dev/need"
	"github.com/shakedown-testbed/shakedown/testbed"
)

const root = "../../../.."

func TestMain(m *testing.M) {
	testbed.ServeContainer()
	testscript.Main(m, map[string]func(){"shakedown": cli.Main}) // puts this binary on the PATH under that name
}

// session is a command of the page, and the lines that it must print.
type session struct {
	command string
	lines   []string
}

// TestFindings runs the commands in the console blocks of docs/findings.md.
// Each line below a command must appear in its output. Runs of spaces count as
// one, and "..." stands for any text within a line.
func TestFindings(t *testing.T) {
	need.Long(t, "the time to run every experiment")
	page, err := os.ReadFile(root + "/docs/findings.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range experiment.Names() {
		if !strings.Contains(string(page), "$ shakedown experiment "+name) {
			t.Errorf("the page does not run the experiment %s", name)
		}
	}
	for _, s := range sessions(string(page)) {
		t.Run(s.command, func(t *testing.T) {
			if strings.Contains(s.command, "--backend docker") {
				dockertest.Need(t)
			} else {
				t.Parallel()
			}
			if len(s.lines) == 0 {
				t.Fatal("the page shows nothing of what this command prints")
			}
			output := s.run(t)
			for _, line := range s.lines {
				if !appears(line, output) {
					t.Errorf("the output lacks %q", line)
				}
			}
			if t.Failed() {
				t.Log(output)
			}
		})
	}
}

func sessions(page string) []session {
	var all []session
	for _, block := range regexp.MustCompile("(?ms)^```console\n(.*?)^```").FindAllStringSubmatch(page, -1) {
		for line := range strings.Lines(block[1]) {
			line = strings.TrimSpace(line)
			if command, ok := strings.CutPrefix(line, "$ "); ok {
				all = append(all, session{command: command})
			} else if line != "" && line != "..." {
				all[len(all)-1].lines = append(all[len(all)-1].lines, line)
			}
		}
	}
	return all
}

func (s session) run(t *testing.T) string {
	words := strings.Fields(s.command)
	if words[0] != "shakedown" {
		t.Fatal("a console block holds only shakedown commands")
	}
	cmd := exec.CommandContext(t.Context(), "shakedown", words[1:]...)
	cmd.Dir, cmd.Env = root, append(os.Environ(), "SHAKEDOWN_STORE="+t.TempDir())
	output, err := cmd.CombinedOutput()
	// Exit 1 is a verdict, and many of these commands are there to show one.
	if exit := new(*exec.ExitError); err != nil && (!errors.As(err, exit) || (*exit).ExitCode() != 1) {
		t.Fatalf("%v\n%s", err, output)
	}
	return string(output)
}

func appears(line, output string) bool {
	pattern := strings.NewReplacer(`\.\.\.`, `.*`, " ", " +").Replace(regexp.QuoteMeta(strings.Join(strings.Fields(line), " ")))
	// Whole words only: "0 fail" is not in "10 fail".
	return regexp.MustCompile(`(?m)(^|\W)` + pattern + `(\W|$)`).MatchString(output)
}

func TestAppears(t *testing.T) {
	const output = "FAIL  termination  agent a.3\n20 seeds: 10 pass, 10 fail\n"
	for line, want := range map[string]bool{
		"FAIL termination": true, "20 seeds: ... pass, 10 fail": true, "agent a.3": true,
		"0 fail": false, "FAIL ... seeds": false, "agent a.4": false, "FAIL term": false, "agen. a.3": false,
	} {
		if appears(line, output) != want {
			t.Errorf("appears(%q) is not %v", line, want)
		}
	}
}
