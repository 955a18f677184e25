package shell

import (
	"os/exec"
	"strings"
	"testing"
	"unicode"

	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

func TestAShellGivesEachArgumentBackAsItWas(t *testing.T) {
	args := []string{"plain=1,2", "", "two words", "it's", `"$(echo no)" ; \ * ~ #`, "=ls", "caf\u00e9", "a\nb\x1b[31m'7", "\xff", "\u202e"}
	line := Command("printf", append([]string{`%s\0`}, args...))
	if strings.ContainsFunc(line, func(r rune) bool { return !unicode.IsPrint(r) }) {
		t.Errorf("%q is not printable", line)
	}
	got, err := exec.Command(need.Program(t, "bash"), "-c", line).Output()
	if want := strings.Join(args, "\x00") + "\x00"; err != nil || string(got) != want {
		t.Errorf("%s gives %q, %v", line, got, err)
	}
	if got := Command("", []string{"run", "--set", "k=v"}); got != "shakedown run --set k=v" {
		t.Errorf("got %s", got)
	}
}
