package nap_test

import (
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/dev/dockertest"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/nap"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
	"github.com/shakedown-testbed/shakedown/workloads/itinerant"
)

const scriptedNAP = "scripted-nap"

func TestMain(m *testing.M) {
	system := nap.Systems(agent.Library{"step": scripted})[0]
	system.Name, system.Workloads = scriptedNAP, nil
	system.Options = append(system.Options,
		nodes.Option{Name: "itinerary", Default: "exit"}, nodes.Option{Name: "rally", Default: "n1"})
	testbed.Register(testbed.Subject{System: system, Workloads: []workloads.Workload{
		itinerant.Workload("script", "an agent that follows the option itinerary", func(turn workloads.Turn, b *agent.Briefcase) {
			follow(b, turn.Plan.Options["itinerary"])
			b.RallyPoint = hosts(strings.Fields(turn.Plan.Options["rally"])...)
		}),
	}})
	builtin := nap.Systems(itinerant.Actions())[0]
	dockertest.Main(m, func(name string) (nodes.System, bool) { return builtin, name == builtin.Name })
}

// scripted is an action, and its own recovery. It works for a second, and ends
// as the next word of its itinerary says:
//
//	n3           move there
//	stay         checkpoint
//	spawn:n4,n5  checkpoint, and spawn an agent that moves to n4, then to n5, and exits
//	exit
//	panic        in the action and in every recovery
func scripted(c agent.Context) agent.Next {
	b := c.Briefcase()
	itinerary, _ := b.Folders["itinerary"].AsText()
	word, rest, _ := strings.Cut(itinerary, " ")
	follow(b, rest)
	return agent.Work(time.Second, func(c agent.Context) agent.Next {
		c.Effect(word)
		switch word, stops, _ := strings.Cut(word, ":"); word {
		case "panic":
			panic("a bug in the agent")
		case "exit":
			return agent.Exit()
		case "stay":
			return agent.Checkpoint()
		case "spawn":
			first, others, _ := strings.Cut(stops+",exit", ",")
			child := &agent.Briefcase{Host: hosts(first), Folders: map[string]history.Value{}}
			follow(child, strings.ReplaceAll(others, ",", " "))
			return agent.Spawn(child)
		}
		b.Host = hosts(word)
		return agent.Move()
	})
}

func follow(b *agent.Briefcase, itinerary string) {
	b.Folders["itinerary"] = history.Text(itinerary)
	b.Push("step", "step")
}

func hosts(names ...string) []history.ID {
	ids := make([]history.ID, len(names))
	for i, name := range names {
		if err := ids[i].UnmarshalText([]byte(name)); err != nil {
			panic(err)
		}
	}
	return ids
}
