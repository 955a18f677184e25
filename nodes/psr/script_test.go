package psr

import (
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/service"
)

var update = flag.Bool("update", false, "rewrite what the scripts in testdata expect")

// TestScripts runs the scripts in testdata. A script is commands, each followed
// by what it makes happen, indented. The service is a ledger with one key, so
// the response to an append is its position.
//
//	start SYSTEM NODES [OPTION=VALUE...]
//	append CLIENT NODE VALUE, read CLIENT NODE    the client's next request
//	resend CLIENT NODE                            its last request again
//	kill NODE [at MARK], restart NODE
//	hold FROM TO, release FROM TO                 one direction of a link
//	cut NODE OTHER..., heal                       both directions
//	wait DURATION
//	state                                         what each live replica holds
//	acks                                          show acknowledgements too
func TestScripts(t *testing.T) {
	for _, path := range scripts(t) {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
			want := readFile(t, path)
			s := &script{t: t, requests: map[nodes.ID]nodes.Request{}}
			var got strings.Builder
			for line := range strings.Lines(want) {
				if strings.HasPrefix(line, " ") {
					continue
				}
				got.WriteString(line)
				if words := strings.Fields(line); len(words) > 0 && words[0] != "#" {
					s.story = nil
					s.do(words[0], words[1:])
					s.settle()
					for _, event := range s.story {
						got.WriteString("    " + event + "\n")
					}
				}
			}
			switch {
			case got.String() == want:
			case *update:
				if err := os.WriteFile(path, []byte(got.String()), 0o666); err != nil {
					t.Fatal(err)
				}
			default:
				t.Errorf("%s went otherwise; if this is right, run the test with -update:\n%s", path, &got)
			}
		})
	}
}

// TestEveryCaseHasAScript keeps -update from quietly dropping a case.
func TestEveryCaseHasAScript(t *testing.T) {
	var all string
	for _, path := range scripts(t) {
		all += readFile(t, path)
	}
	for _, mark := range delegating.recoveryMarks() {
		if !strings.Contains(all, ": "+mark.Name+"\n") {
			t.Errorf("no script reaches %s", mark.Name)
		}
	}
}

func scripts(t *testing.T) []string {
	paths, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatal("no scripts", err)
	}
	return paths
}

func readFile(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

type script struct {
	cluster
	t        *testing.T
	requests map[nodes.ID]nodes.Request // each client's last
}

func (s *script) do(command string, args []string) {
	switch command {
	case "start":
		s.start(args[0], parse(s, strconv.Atoi, args[1]), args[2:])
	case "append":
		s.ask(s.id(args[0]), s.id(args[1]), history.Call{F: history.Append, Arg: history.Text(args[2])})
	case "read":
		s.ask(s.id(args[0]), s.id(args[1]), history.Call{F: history.Read})
	case "resend":
		s.send(s.id(args[0]), s.id(args[1]))
	case "kill":
		if h := s.hosts[s.id(args[0])]; len(args) == 3 {
			h.killAt = args[2]
		} else {
			h.kill()
		}
	case "restart":
		s.hosts[s.id(args[0])].start()
	case "hold", "release":
		s.held[link{s.id(args[0]), s.id(args[1])}] = command == "hold"
	case "cut":
		for _, other := range args[1:] {
			s.held[link{s.id(args[0]), s.id(other)}], s.held[link{s.id(other), s.id(args[0])}] = true, true
		}
	case "heal":
		clear(s.held)
	case "wait":
		s.wait(parse(s, time.ParseDuration, args[0]))
	case "state":
		for _, h := range s.hosts[1:] {
			if h.replica != nil {
				s.tell("%v holds %v", h.id, h.replica.group.State.Execute(history.Call{F: history.Read}, nil).Result)
			}
		}
	case "acks":
		s.showAcks = true
	default:
		s.t.Fatalf("unknown command %q", command)
	}
}

func (s *script) start(name string, count int, settings []string) {
	systems := Systems()
	s.cluster = cluster{
		system: systems[slices.IndexFunc(systems, func(system nodes.System) bool { return system.Name == name })],
		config: nodes.Config{Nodes: count, Workload: service.Ledger, Options: nodes.Options{}},
		hosts:  []*host{nil}, held: map[link]bool{}, views: map[int64]bool{},
	}
	clear(s.requests)
	for _, option := range s.system.Options {
		s.config.Options[option.Name] = option.Default
	}
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		s.config.Options[key] = value
	}
	for id := range history.AllNodes(count).All() {
		s.hosts = append(s.hosts, &host{cluster: &s.cluster, id: id, disk: disk.New(nil), rng: rand.New(rand.NewPCG(uint64(id), 0))})
	}
	for _, h := range s.hosts[1:] {
		h.start()
	}
	s.wait(time.Second)
}

func (s *script) ask(client, node nodes.ID, call history.Call) {
	s.requests[client] = nodes.Request{Client: client, Seq: s.requests[client].Seq + 1, Call: call}
	s.send(client, node)
}

func (s *script) send(client, node nodes.ID) {
	if s.hosts[node].replica != nil {
		s.packets = append(s.packets, packet{link{client, node}, s.requests[client]})
	}
}

func (s *script) id(name string) nodes.ID {
	return parse(s, func(name string) (id nodes.ID, err error) { err = id.UnmarshalText([]byte(name)); return id, err }, name)
}

func parse[T any](s *script, parser func(string) (T, error), text string) T {
	value, err := parser(text)
	if err != nil {
		s.t.Fatal(err)
	}
	return value
}
