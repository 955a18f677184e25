package cli

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/nightly"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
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
	{"serve", 130, "serve --port 0"},
	{"list", 0, "list"},
	{"clean", 0, "clean"},
	{"doctor", 4, "doctor --node-binary absent"},
	{"version", 0, "version"},
}

// jsonTypes are read as types too, since no one output shows which fields may be left out.
var jsonTypes = map[string]reflect.Type{
	"run":          reflect.TypeFor[runOutput](),
	"replay":       reflect.TypeFor[replayOutput](),
	"shrink":       reflect.TypeFor[shrinkOutput](),
	"hunt":         reflect.TypeFor[testbed.Summary](),
	"check-file":   reflect.TypeFor[fileOutput](),
	"check-unread": reflect.TypeFor[unreadOutput](),
	"night":        reflect.TypeFor[summary.Night](),
	"prune":        reflect.TypeFor[nightly.Pruned](),
	"experiment":   reflect.TypeFor[experimentOutput](),
	"list-system":  reflect.TypeFor[systemOutput](),
	"list-faults":  reflect.TypeFor[faultsOutput](),
	"doctor":       reflect.TypeFor[diagnosisOutput](),
	"history":      reflect.TypeFor[history.History](),
	"result":       reflect.TypeFor[history.Result](),
}

// A script that was written against a release must keep working.
func TestReleasedNamesAreStillThere(t *testing.T) {
	file, err := filepath.Abs(releasedNames)
	must(t, err)
	text, err := os.ReadFile(file)
	must(t, err)
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(filepath.Dir(file))))
	t.Chdir(dir)
	t.Setenv("DOCKER_HOST", emptyEngine(t))
	for _, name := range []string{"DOCKER_API_VERSION", "DOCKER_CERT_PATH", "DOCKER_TLS_VERIFY", "SHAKEDOWN_STORE", indexVariable} {
		t.Setenv(name, "")
	}

	has := names{}
	root := new(app).rootCommand()
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	has.addCommand("", root)
	has.addChoices()
	for _, c := range jsonCommands {
		for line := range strings.Lines(printed(t, c.exit, c.args+" --json")) {
			var object map[string]any
			must(t, json.Unmarshal([]byte(line), &object))
			if c.name == "export" {
				object["value"] = "any" // it is the workload's
			}
			has.addValue("json "+c.name+" ", object)
		}
	}
	for name, root := range jsonTypes {
		has.addType("field "+name+" ", root, nil)
	}

	for name := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n") {
		if !has[name] {
			t.Errorf("this was released, and is gone or has changed: %s", name)
		}
	}
	if *release && !t.Failed() {
		must(t, os.WriteFile(file, []byte(strings.Join(slices.Sorted(maps.Keys(has)), "\n")+"\n"), 0o666))
	}
}

// Between them, the cases of this suite have every released key of suites, schedules and system files.
func TestReleasedKeysOfYAMLFilesAreStillRead(t *testing.T) {
	_, err := nightly.ReadSuite("testdata/released/every-key/suite.yaml")
	must(t, err)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// printed returns the standard output of a command, which must exit with the
// code. One that is to end as interrupted is interrupted as soon as it prints.
func printed(t *testing.T, exit int, args string) string {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var out, complaints strings.Builder
	a := &app{out: &out, errOut: &complaints}
	if exit == exitInterrupted {
		a.out = io.MultiWriter(&out, onWrite(interrupt))
	}
	root := a.rootCommand()
	root.SetArgs(strings.Fields(args))
	if code := a.exitCode(ctx, root.ExecuteContext(ctx)); code != exit {
		t.Fatalf("%s exits with %d, want %d:\n%s", args, code, exit, &complaints)
	}
	return out.String()
}

type onWrite func()

func (f onWrite) Write(p []byte) (int, error) {
	f()
	return len(p), nil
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
