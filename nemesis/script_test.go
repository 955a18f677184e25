package nemesis

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/shakedown-testbed/shakedown/history"
)

func read(t *testing.T, text string, run Target) (Script, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "s.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return ReadScript(path, run)
}

func TestAWrittenScheduleReadsBackExactly(t *testing.T) {
	clients := []history.Client{{ID: -3, At: 1234567, Node: 2, Ops: 4, Key: 9, Think: time.Second, Patience: 2}, {ID: -8, At: time.Second, Node: 1, Ops: 1}}
	for seed := range int64(100) {
		script := Script{Faults: Schedule(target(seed), kindNames()), Clients: clients}
		got, err := read(t, script.String(), target(seed+1))
		if err != nil || !reflect.DeepEqual(got, script) {
			t.Fatalf("%v\n%s\nreads as\n%s", err, script, got)
		}
	}
}

func TestFilesAsPeopleSaveThemReadAlike(t *testing.T) {
	const plain = "faults:\n  - kind: kill\n    at: 1s\n    node: n2\n    mark: x.sent # caf\u00e9\n"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(plain)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	want := Script{Faults: []history.Fault{{
		Kind: history.Kill, At: time.Second, For: 29 * time.Second, Order: []history.ID{2}, Mark: "x.sent", Within: 29 * time.Second,
	}}}
	for name, text := range map[string]string{
		"plain": plain, "a byte-order mark": "\ufeff" + plain, "UTF-16": string(wide), "a code page": strings.ReplaceAll(plain, "\u00e9", "\xe9"),
		"CRLF": strings.ReplaceAll(plain, "\n", "\r\n"), "blank lines": strings.ReplaceAll("\n"+plain, "\n", "\n\n"), "capitals": strings.ToUpper(plain),
	} {
		if got, err := read(t, text, target(1)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v, %+v", name, err, got)
		}
	}
}

func TestMistakesNameTheirLine(t *testing.T) {
	for entry, want := range map[string]string{
		"{kind: flood, at: 1s}":                                "choose from kill, pause",
		"{kind: kill}":                                         "at is missing",
		"{kind: kill, at: 5}":                                  "with its unit",
		"{kind: kill, at: 31s}":                                "raise --duration",
		"{kind: kill, at: 1s, at: 2s}":                         "given twice",
		"{kind: kill, at: 1s, colour: red}":                    "takes kind, at, for",
		"{kind: kill, at: 1s, node: n6}":                       "choose from {n1 n2 n3 n4 n5}, primary or random",
		"{kind: kill, at: 1s, node: [n1]}":                     "a single value",
		"{kind: kill, at: 1s, shape: ring}":                    "does not apply to kill",
		"{kind: kill, at: 1s, mark: x.gone}":                   "this system has x.sent, x.ran, x.rare",
		"{kind: kill, at: 1s, within: 1s}":                     "add mark",
		"{kind: partition, at: 1s}":                            "shape is missing",
		"{kind: partition, at: 1s, shape: star}":               "choose from isolate",
		"{kind: partition, at: 1s, sides: [[n1], [n1, n2]]}":   "on two sides",
		"{kind: partition, at: 1s, sides: [[n1,n2,n3,n4,n5]]}": "cut nothing",
		"{kind: partition, at: 1s, shape: link, flap: 1ns}":    "from 10ms",
		"{kind: loss, at: 1s, rate: 2}":                        "from 0 to 1",
		"{kind: clock, at: 1s, rate: -1}":                      "from -0.9",
		"{kind: agent-crash, at: 1s, mark: x.sent}":            "this system has x.ran",
		"kill": "must be a mapping",
	} {
		_, err := read(t, "faults:\n  - {kind: pause, at: 0s}\n  - "+entry+"\n", target(1))
		if err == nil || !strings.Contains(err.Error(), "s.yaml:3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", entry, err, want)
		}
	}
	for text, want := range map[string]string{
		"":                            "is empty",
		"faults: [":                   "not valid YAML",
		"faults: []\n---\nfaults: []": "a second document",
		"clients: [{at: 2s, node: n1}, {at: 1s, node: n1}]": "in order of time",
	} {
		if _, err := read(t, text, target(1)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
