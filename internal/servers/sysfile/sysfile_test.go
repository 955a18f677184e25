package sysfile

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// least is a whole file of two lines, for a test to add to.
const least = "image: kv:1\ndriver: redis\n"

// write puts a system file, and others as name and content, in a new folder.
func write(t *testing.T, text string, others ...string) string {
	t.Helper()
	dir := t.TempDir()
	for pair := range slices.Chunk(append(others, "kv.yaml", text), 2) {
		if err := os.WriteFile(filepath.Join(dir, pair[0]), []byte(pair[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "kv.yaml")
}

// configure does with a file what a plan for three nodes would.
func configure(f *File, set nodes.Options) ([]Node, history.Contract, error) {
	options := nodes.Options{}
	for _, option := range f.System.Options {
		if options[option.Name] = option.Default; set[option.Name] != "" {
			options[option.Name] = set[option.Name]
		}
	}
	contract, err := f.System.Contract(nodes.Config{Nodes: 3, Workload: f.System.Workloads[0], Options: options})
	if err != nil {
		return nil, contract, err
	}
	all, err := f.Draft(options, 3)
	return all, contract, err
}

func mustRead(t *testing.T, path string, set nodes.Options) ([]Node, history.Contract) {
	t.Helper()
	f, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	all, contract, err := configure(f, set)
	if err != nil {
		t.Fatal(err)
	}
	return all, contract
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %#v\nwant %#v", what, got, want)
	}
}

func TestPlaceholders(t *testing.T) {
	all, _ := mustRead(t, write(t, least+`
options: {mode: fast}
command:
  - kv
  - --id={{number}}/{{count}}/{{majority}}
  - '{{if eq number 1}}--bootstrap{{end}}'
  - --all={{nodes "NAME=ADDRESS:7000"}}
  - peers: [--join, "ADDRESS:{{count}}"]
  - ''
env: {SELF: "{{name}} at {{address}}", MODE: '{{option "Mode"}}', NONE: }
files:
  /etc/{{name}}.conf: |
    {{peers "server.NUMBER=NAME" "\n"}}
    seed {{first}}
`), nil)
	p := all[1].Processes[0]
	same(t, "command", p.Command, []string{
		"kv", "--id=2/3/2", "--all=n1=192.0.2.1:7000,n2=192.0.2.2:7000,n3=192.0.2.3:7000", "--join", "192.0.2.1:3", "--join", "192.0.2.3:3", "",
	})
	same(t, "n1's third argument", all[0].Processes[0].Command[2], "--bootstrap")
	same(t, "env", p.Env, []string{"SELF=n2 at 192.0.2.2", "MODE=fast", "NONE="})
	same(t, "files", p.Files, []Content{{"/etc/n2.conf", 0o644, []byte("server.1=n1\nserver.3=n3\nseed 192.0.2.1\n")}})
}

func TestAFilledValueStaysOneArgument(t *testing.T) {
	const awkward = `a b; $(date) "c" {{name}} ADDRESS: [`
	for _, command := range []string{
		`kv --tag {{option "tag"}} --last`,
		`[kv, --tag, '{{option "tag"}}', --last]`,
		`[sh, -c, 'exec kv "$1"', '{{option "tag"}}', --last]`,
	} {
		all, _ := mustRead(t, write(t, least+"options: {tag: x}\ncommand: "+command), nodes.Options{"tag": awkward})
		args := all[0].Processes[0].Command
		same(t, command, args[len(args)-2:], []string{awkward, "--last"})
	}
}

func TestDefaults(t *testing.T) {
	path := write(t, least)
	all, contract := mustRead(t, path, nil)
	same(t, "process", all[2].Processes, []Process{{Image: "kv:1", Ready: Ready{Port: 6379, Within: time.Minute}}})
	same(t, "contract", contract, history.Contract{
		Promises: []history.Promise{{Check: history.Linearizable}, {Check: history.Termination}},
		Faults:   []history.FaultKind{history.Kill, history.Pause, history.Partition},
		MaxDown:  1, Recovery: 2 * time.Second, Timeout: 2 * time.Second, Bound: 30 * time.Second, Quiet: 2 * time.Second,
	})
	_, contract = mustRead(t, write(t, least+"workloads: ledger\nfaults: none\npromises: exactly-once, converged"), nil)
	same(t, "promises", contract.Promises, []history.Promise{{Check: history.ExactlyOnce}, {Check: history.Converged}})
	same(t, "faults", contract.Faults, nil)
}

func TestProcessesShareTheTop(t *testing.T) {
	path := write(t, `
programs: [./bin/kv]
env: {A: 1}
driver: {name: exec, command: "./drive --node {{name}}", port: [7000, 7001], leader: yes}
processes:
  store: {command: [./bin/kv, serve], env: {B: 2}}
  proxy: {image: "proxy:2"}
`)
	all, _ := mustRead(t, path, nil)
	store, proxy, driver := all[0].Processes[0], all[0].Processes[1], all[0].Driver
	same(t, "programs", store.Programs, []Program{{filepath.Join(filepath.Dir(path), "bin", "kv"), path + ":2"}})
	same(t, "store", [][]string{store.Command, store.Env}, [][]string{{"kv", "serve"}, {"A=1", "B=2"}})
	same(t, "proxy", []any{proxy.Name, proxy.Image, len(proxy.Programs), proxy.Env}, []any{"proxy", "proxy:2", 0, []string{"A=1"}})
	same(t, "driver", []any{driver.Command, driver.Dir, driver.Ports, driver.Leader}, []any{[]string{"./drive", "--node", "n1"}, filepath.Dir(path), []int{7000, 7001}, true})

	all, _ = mustRead(t, path, nodes.Options{"image": "kv:2"})
	same(t, "images", []string{all[0].Processes[0].Image, all[0].Processes[1].Image}, []string{"kv:2", "proxy:2"})
	same(t, "programs under --set image", all[0].Processes[0].Programs, nil)
}

func TestAPlanCarriesTheFileAndWhatItCopies(t *testing.T) {
	path := write(t, least+`
processes:
  kv:
    files:
      /app/raw: {from: raw.bin, mode: 755}
      /data/conf: {from: kv.conf, fill: true}
`, "raw.bin", "\xff\x00{{name}}", "kv.conf", "id {{name}}")
	loaded, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	stored, _ := json.Marshal(loaded.Source)
	if err := os.RemoveAll(filepath.Dir(path)); err != nil {
		t.Fatal(err)
	}
	var source history.SystemFile
	if err := json.Unmarshal(stored, &source); err != nil {
		t.Fatal(err)
	}
	f, err := Parse(&source)
	if err != nil {
		t.Fatal(err)
	}
	all, _, err := configure(f, nil)
	if err != nil {
		t.Fatal(err)
	}
	same(t, "files", all[2].Processes[0].Files, []Content{{"/app/raw", 0o755, []byte("\xff\x00{{name}}")}, {"/data/conf", 0o666, []byte("id n3")}})
}

func TestAPlanFromAnotherMachineFindsItsDriver(t *testing.T) {
	here := filepath.Dir(write(t, ""))
	t.Chdir(filepath.Dir(here))
	f, err := Parse(&history.SystemFile{
		Name: filepath.Join(filepath.Base(here), "kv.yaml"), Dir: filepath.Join(here, "elsewhere"),
		Text: "image: kv\ndriver: {name: exec, command: ./drive, port: 1}",
	})
	if err != nil {
		t.Fatal(err)
	}
	all, _, err := configure(f, nil)
	if err != nil {
		t.Fatal(err)
	}
	same(t, "folder", all[0].Driver.Dir, here)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const plain = "image: kv:1\ndriver: {name: etcd, reads: serializable}\nfiles:\n  /a: |\n    é {{name}}\n"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(plain)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	want, _ := mustRead(t, write(t, plain), nil)
	for form, text := range map[string]string{
		"with a mark and CRLF": "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"in UTF-16":            string(wide),
		"with old comments":    "# caf\xe9\n" + strings.Replace(plain, "\n", " # \xe9\n", 1),
		"in capitals":          strings.NewReplacer("image", "Image", "name:", "NAME:", "etcd", "Etcd", "serial", "Serial").Replace(plain),
	} {
		got, _ := mustRead(t, write(t, text), nil)
		same(t, form, got, want)
	}
	if _, err := Load(write(t, strings.ReplaceAll(plain, "é", "\xe9"))); err == nil || !strings.Contains(err.Error(), "kv.yaml:5: this line is in a legacy code page") {
		t.Errorf("a value in a code page gives %v", err)
	}
}

func TestBuiltins(t *testing.T) {
	var names []string
	for _, f := range Builtins() {
		names = append(names, f.System.Name)
		all, contract, err := configure(f, nodes.Options{"image": "mine:1"})
		if err != nil {
			t.Fatal(err)
		}
		same(t, "image", all[0].Processes[0].Image, "mine:1")
		if !slices.ContainsFunc(contract.Promises, func(p history.Promise) bool { return p.Check == history.Linearizable && p.RestsOn == nil }) {
			t.Errorf("%s is not held to linearizability without excuse: %v", f.System.Name, contract.Promises)
		}
	}
	same(t, "names", names, []string{"etcd", "redis-sentinel"})
}
