// Command census is shakedown with an agent of its own. The agent goes round the
// hosts, raises a counter on each, and brings the readings home. This file is
// all of the agent, and it runs unchanged under rear guards and under replication:
//
//	go run ./examples/census hunt census-nap --seeds 1..100
//	go run ./examples/census hunt census-lazy-rep --seeds 1..100
package main

import (
	"fmt"
	"strconv"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/workloads"
)

var actions = agent.Library{"count": count, "miss": miss, "report": report}

// pack fills a new agent's briefcase. The first action runs where it is launched,
// and each move takes the next of its hosts.
func pack(turn workloads.Turn, b *agent.Briefcase) {
	home := turn.Client.Node
	b.Push("report", "report")
	for host := range history.AllNodes(turn.Plan.Nodes).All() {
		b.Push("count", "miss")
		if host != home {
			b.Host = append(b.Host, host)
		}
	}
	b.Host = append(b.Host, home)
}

// count reads and writes the host's own files, and notes the result in the briefcase.
func count(agent.Context) agent.Next {
	return agent.Work(50*time.Millisecond, func(c agent.Context) agent.Next {
		text, _ := c.Read("visitors")
		visitors, _ := strconv.Atoi(text) // no file means none
		c.Write("visitors", strconv.Itoa(visitors+1))
		c.Effect("counted")
		c.Briefcase().Folders[c.Here().String()] = history.Int(int64(visitors + 1))
		return agent.Move()
	})
}

// miss is the recovery of count. It runs on a rear guard, and gives that host up.
func miss(agent.Context) agent.Next { return agent.Move() }

// report is its own recovery: any host can file it.
func report(c agent.Context) agent.Next {
	c.Effect(fmt.Sprintf("reached %d hosts", len(c.Briefcase().Folders)))
	return agent.Exit()
}
