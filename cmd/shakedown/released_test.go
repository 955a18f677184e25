package main

import (
	"bufio"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/nightly"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/nemesis"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

var release = flag.Bool("release", false, "add this build's names to "+releasedNames+"; none is ever removed")

// releasedNames has a line for each command, flag and JSON field of every release.
const releasedNames = "testdata/released/names.txt"

const splitBrain = "psr-n --set membership=timeout --schedule split.yaml --duration 3s --rate 40"

// jsonCommands make every command print its JSON, in a copy of testdata/released.
var jsonCommands = []struct {
	name string
	exit int
	args string
}{
	{"run", 0, "run " + splitBrain + " --seed 1"},
	{"hunt", 0, "hunt " + splitBrain + " --seeds 1..2"},
	{"show", 0, "show latest"},
	{"runs", 0, "runs"},
	{"replay", 0, "replay latest"},
	{"check-run", 0, "check latest"},
	{"report", 0, "report latest -o report.html"},
	{"export", 0, "export latest --format jsonl"},
	{"shrink", 0, "shrink latest"},
	{"check-file", 1, "check stale.edn --model register --keyed"},
	{"check-file", 0, "check late.edn --model set"},
	{"check-unread", 2, "check absent.edn --model set"},
	{"nightly", 0, "nightly suite.yaml --for 1h --out night"},
	{"merge", 0, "merge night --out merged"},
	{"prune", 0, "prune --keep 0"},
	{"experiment", 0, "experiment marp --repeats 1 --html page.html"},
	{"list", 0, "list"},
	{"clean", 0, "clean"},
	{"doctor", 4, "doctor --node-binary absent"},
	{"version", 0, "version"},
}

// jsonTypes are read as types too, since output leaves out the fields that are empty.
var jsonTypes = map[string]reflect.Type{
	"run":        reflect.TypeFor[store.Summary](),
	"hunt":       reflect.TypeFor[testbed.Summary](),
	"night":      reflect.TypeFor[summary.Night](),
	"experiment": reflect.TypeFor[result.Result](),
	"prune":      reflect.TypeFor[nightly.Pruned](),
	"option":     reflect.TypeFor[nodes.Option](),
	"mark":       reflect.TypeFor[nodes.Mark](),
	"history":    reflect.TypeFor[history.History](),
	"result":     reflect.TypeFor[history.Result](),
}

// TestReleasedNamesAreStillThere holds the promise that a script written against a release keeps working.
func TestReleasedNamesAreStillThere(t *testing.T) {
	t.Parallel()
	s, has := newShelf(t), names{}
	s.must(os.CopyFS(s.dir, os.DirFS(path.Dir(releasedNames))))
	s.env = []string{"DOCKER_HOST=" + emptyEngine(t), "DOCKER_CERT_PATH=", "DOCKER_TLS_VERIFY=", "JOB_COMPLETION_INDEX="}
	has.addCommand(s, "")
	has.addChoices()
	for _, c := range jsonCommands {
		has.addOutput(s, c.name, c.exit, c.args)
	}
	has.addServe(s)
	for name, root := range jsonTypes {
		has.addType("field "+name+" ", root)
	}

	text, err := os.ReadFile(releasedNames)
	s.must(err)
	for name := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n") {
		if !has[name] {
			t.Errorf("this was released, and is gone or has changed: %s", name)
		}
	}
	if *release && !t.Failed() {
		s.must(os.WriteFile(releasedNames, []byte(strings.Join(slices.Sorted(maps.Keys(has)), "\n")+"\n"), 0o666))
	}
}

// names is what a build offers to scripts, as lines of releasedNames.
type names map[string]bool

var (
	helpCommands = regexp.MustCompile(`(?s)\nAvailable Commands:\n(.*?)\n\n`)
	helpFlags    = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)( \S+)?   `)
)

// addCommand adds a command, its flags and the commands below it, as its help gives them.
func (n names) addCommand(s *shelf, command string) {
	help := s.expect(0, command+" --help")
	n["command shakedown"+command] = true
	for _, found := range helpFlags.FindAllStringSubmatch(help, -1) {
		takes := ""
		if found[3] != "" {
			takes = " VALUE"
		}
		for _, spelling := range strings.Fields(found[1] + " " + found[2]) {
			n["flag shakedown"+command+" "+spelling+takes] = true
		}
	}
	if below := helpCommands.FindStringSubmatch(help); below != nil {
		for line := range strings.Lines(below[1]) {
			n.addCommand(s, command+" "+strings.Fields(line)[0])
		}
	}
}

// addChoices adds the names that arguments, flags and schedule files take.
func (n names) addChoices() {
	for _, model := range checkers.Models() {
		n["model "+model] = true
	}
	for _, kind := range nemesis.Kinds() {
		n["fault "+string(kind.Name)] = true
	}
	for _, system := range testbed.Systems() {
		at := "system " + system.Name
		for _, workload := range system.Workloads {
			n[at+" --workload "+workload] = true
		}
		for _, option := range system.Options {
			n[at+" --set "+option.Name] = true
			for _, choice := range option.Choices {
				n[at+" --set "+option.Name+"="+choice] = true
			}
		}
	}
}

func (n names) addOutput(s *shelf, name string, exit int, args string) {
	cmd := s.command(args + " --json")
	var complaints strings.Builder
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if cmd.ProcessState.ExitCode() != exit {
		s.t.Fatalf("%s: %v, want exit %d:\n%s", args, err, exit, &complaints)
	}
	for line := range strings.Lines(string(out)) {
		n.addLine(s, name, line)
	}
}

func (n names) addServe(s *shelf) {
	cmd := s.command("serve --port 0 --json")
	out, err := cmd.StdoutPipe()
	s.must(err)
	s.must(cmd.Start())
	line, err := bufio.NewReader(out).ReadString('\n')
	s.must(cmd.Process.Signal(os.Interrupt))
	_ = cmd.Wait() // it exits as interrupted
	s.must(err)
	n.addLine(s, "serve", line)
}

func (n names) addLine(s *shelf, name, line string) {
	var object map[string]any
	s.must(json.Unmarshal([]byte(line), &object))
	if name == "export" {
		object["value"] = "any" // it is the workload's
	}
	n.addValue("json "+name+" ", object)
}

// keyedByData are the objects whose keys are not fields.
var keyedByData = []string{".faults", ".marks", ".unreached_marks"}

// addValue adds the path and the kind of all that a JSON value holds.
func (n names) addValue(at string, value any) {
	switch value := value.(type) {
	case nil:
	case map[string]any:
		for key, item := range value {
			if slices.Contains(keyedByData, path.Ext(at)) {
				key = "*"
			}
			n.addValue(at+"."+key, item)
		}
	case []any:
		for _, item := range value {
			n.addValue(at+"[]", item)
		}
	case float64:
		n[at+" number"] = true
	default:
		n[fmt.Sprintf("%s %T", at, value)] = true
	}
}

// addType adds the path and the kind of all that a type's JSON can hold.
func (n names) addType(at string, t reflect.Type) {
	_, encodesItself := t.MethodByName("MarshalJSON")
	_, isText := t.MethodByName("MarshalText")
	switch {
	case t.Kind() == reflect.Pointer:
		n.addType(at, t.Elem())
	case encodesItself:
		n[at+" "+strings.ToLower(t.Name())] = true
	case isText, t.Kind() == reflect.String:
		n[at+" string"] = true
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Array:
		n.addType(at+"[]", t.Elem())
	case t.Kind() == reflect.Map:
		n.addType(at+".*", t.Elem())
	case t.Kind() == reflect.Struct:
		for field := range t.Fields() {
			switch name, _, _ := strings.Cut(field.Tag.Get("json"), ","); {
			case name == "" && field.Anonymous:
				n.addType(at, field.Type)
			case name == "" && field.IsExported():
				n.addType(at+"."+field.Name, field.Type)
			case name != "-" && field.IsExported():
				n.addType(at+"."+name, field.Type)
			}
		}
	case t.Kind() == reflect.Bool:
		n[at+" bool"] = true
	default:
		n[at+" number"] = true
	}
}

// emptyEngine returns the address of a Docker engine that holds nothing and can make
// nothing. On a real one, clean would sweep what the tests beside this one have left on purpose.
func emptyEngine(t *testing.T) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Api-Version", "1.41")
		switch strings.TrimPrefix(r.URL.Path, "/v1.41") {
		case "/_ping":
		case "/version":
			fmt.Fprint(w, `{"Version": "20.10", "Os": "linux", "Arch": "amd64"}`)
		case "/networks", "/containers/json":
			fmt.Fprint(w, "[]")
		default:
			http.Error(w, "this engine is empty", http.StatusForbidden)
		}
	}))
	t.Cleanup(server.Close)
	return "tcp://" + server.Listener.Addr().String()
}
