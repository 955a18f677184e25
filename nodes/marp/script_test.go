package marp_test

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/nodes/marp"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
)

var update = flag.Bool("update", false, "rewrite the stories in testdata")

// split finds, in a deadlock, how the heads of the locking lists were shared out.
var split = regexp.MustCompile(`\d(-\d)+ split`)

// TestScripts plays each file in testdata. A file holds a schedule, and then the
// story of that schedule under each setting that it names, such as
// "-- nodes=3 variant=published --". A client with key 0 appends to one ledger,
// and any other reads it.
func TestScripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.txtar")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txtar"), func(t *testing.T) {
			script, err := txtar.ParseFile(path)
			if err != nil {
				t.Fatal(err)
			}
			schedule := filepath.Join(t.TempDir(), "schedule.yaml")
			if err := os.WriteFile(schedule, script.Comment, 0o600); err != nil {
				t.Fatal(err)
			}
			for i, setting := range script.Files {
				got := tell(play(t, schedule, setting.Name))
				if script.Files[i].Data = []byte(got); got != string(setting.Data) && !*update {
					t.Errorf("with %s, got\n%swant\n%s", setting.Name, got, setting.Data)
				}
			}
			if *update {
				if err := os.WriteFile(path, txtar.Format(script), 0o600); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

func play(t *testing.T, schedule, setting string) *history.History {
	t.Helper()
	spec := testbed.Spec{System: "marp", Seed: 1, Workload: "ledger", Duration: 8 * time.Second, Schedule: schedule, Options: map[string]string{}}
	for _, word := range strings.Fields(setting) {
		if name, value, _ := strings.Cut(word, "="); name == "nodes" {
			spec.Nodes, _ = strconv.Atoi(value)
		} else {
			spec.Options[name] = value
		}
	}
	plan, err := testbed.NewPlan(spec)
	if err != nil {
		t.Fatal(err)
	}
	workload := workloads.Ledger()
	workload.Next = func(turn workloads.Turn) history.Call {
		if turn.Client.Key != 0 {
			return history.Call{F: history.Read, Key: "0"}
		}
		return history.Call{F: history.Append, Key: "0", Arg: history.Int(int64(turn.Client.ID.Number()) + 100*int64(turn.Seq-1))}
	}
	h, err := sim.Run(t.Context(), plan, marp.Systems()[0], workload, sim.Options{Codec: true})
	if err != nil {
		t.Fatal(err)
	}
	return h
}

// tell gives a line to each fault, agent and client, then the recoveries that
// were passed and the verdict. It leaves out times, so that a story changes only
// when the protocol does.
func tell(h *history.History) string {
	var lines []string
	for _, w := range h.Windows {
		lines = append(lines, w.String())
	}
	lines = append(lines, abridge(tellAgents(h))...)
	lines = append(lines, abridge(tellClients(h))...)
	var passed []string
	for _, mark := range marp.Systems()[0].Marks {
		if mark.Witness && h.Marks[mark.Name] > 0 {
			passed = append(passed, strings.TrimPrefix(mark.Name, "marp."))
		}
	}
	if len(passed) > 0 {
		lines = append(lines, "passed: "+strings.Join(passed, " "))
	}
	result := checkers.Judge(h, checkers.Budget{})
	for _, f := range result.Findings {
		lines = append(lines, fmt.Sprintf("finding: %s, %s", f.Check, strings.TrimSpace(f.Kind+" "+split.FindString(f.Text))))
	}
	return strings.Join(append(lines, "verdict: "+string(result.Verdict)), "\n") + "\n"
}

func abridge(lines []string) []string {
	const most = 7
	if len(lines) <= most {
		return lines
	}
	return append(lines[:most-1], "and more")
}

func tellAgents(h *history.History) []string {
	var names []string
	stories, accepted := map[string]string{}, map[string]history.NodeSet{}
	evicted, committed := map[string]bool{}, map[string]bool{}
	for _, e := range h.Events {
		switch e.Kind {
		case history.AgentLaunch:
			names = append(names, e.Agent)
		case history.LockQueue:
			stories[e.Agent] += " " + e.Node.String()
		case history.LockSkip:
			stories[e.Agent] += fmt.Sprintf(" (skips %v)", e.Peer)
		case history.LockWon:
			stories[e.Agent] += ", wins by " + e.Text
		case history.LockFenced:
			stories[e.Agent] += ", is turned down"
		case history.VersionAccept:
			accepted[e.Agent] |= history.SetOf(e.Node)
		case history.VersionCommit:
			committed[e.Agent] = true
			stories[e.Text] += fmt.Sprintf(", commits %s as version %d", strings.Replace(e.Agent, e.Text, "its batch", 1), e.Index)
		case history.AgentEnd:
			if e.Text != "committed" {
				stories[e.Agent] += ", ends: " + e.Text
			}
		case history.LockLeave:
			evicted[e.Agent] = evicted[e.Agent] || e.Text == "evicted"
		}
	}
	var lines []string
	for _, name := range names {
		if evicted[name] {
			stories[name] += "; is evicted"
		}
		if accepted[name] != 0 && !committed[name] {
			stories[name] += fmt.Sprintf("; its UPDATE is accepted by %v", accepted[name])
		}
		lines = append(lines, name+" visits"+stories[name])
	}
	return lines
}

func tellClients(h *history.History) []string {
	var lines []string
	for _, op := range h.Ops {
		switch {
		case op.Phase != history.Main:
		case op.Outcome != history.OK:
			lines = append(lines, fmt.Sprintf("%v's %s: %s", op.Client, op.F, cmp.Or(op.Error, string(op.Outcome))))
		case op.F == history.Read:
			lines = append(lines, fmt.Sprintf("%v reads %v", op.Client, op.Result))
		default:
			lines = append(lines, fmt.Sprintf("%v appends %v as entry %v", op.Client, op.Arg, op.Result))
		}
	}
	return lines
}
