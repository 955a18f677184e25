package itinerant

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// The license checker of the NAP paper's appendix A: five actions, of which
// visit and update have recoveries of their own.
const (
	licenseLaunch      = "license.launch"
	licenseVisit       = "license.visit"
	licenseUnavailable = "license.unavailable"
	licenseUpdate      = "license.update"
	licenseInterrupted = "license.interrupted"
	licenseAlert       = "license.alert"
	licenseReport      = "license.report"

	originFolder = "origin"
	// targetFolder names the host being visited. That host's own folder is hostPrefix and its name.
	targetFolder = "target"
	hostPrefix   = "host "
)

// What an agent decides to do with a host's program.
const (
	upgrade = "upgrade"
	leave   = "leave"
	remove  = "remove"
)

// newLicense plans a visit to every host but the origin, in a random order.
func newLicense(turn workloads.Turn, b *agent.Briefcase) {
	for _, i := range turn.Rand.Perm(turn.Plan.Nodes) {
		if host := history.ID(i + 1); host != turn.Client.Node {
			b.Host = append(b.Host, host)
		}
	}
	b.Code = []string{licenseLaunch}
	b.Folders[originFolder] = hostList(turn.Client.Node)
}

// nextHost prepares a move to the next host, or home to report if there is none.
// It reports whether there is one.
func nextHost(b *agent.Briefcase) bool {
	if len(b.Host) == 0 {
		b.Host = hostsIn(b.Folders[originFolder])
		b.Push(licenseReport, licenseReport)
		return false
	}
	b.Folders[targetFolder] = history.Text(b.Host[0].String())
	b.Push(licenseVisit, licenseUnavailable)
	return true
}

func target(b *agent.Briefcase) string {
	name, _ := b.Folders[targetFolder].AsText()
	return name
}

func note(b *agent.Briefcase, what string) { b.Folders[hostPrefix+target(b)] = history.Text(what) }

func launch(c agent.Context) agent.Next {
	nextHost(c.Briefcase())
	return agent.Move()
}

// visit is the one action that must wait for its briefcase to be stable.
func visit(agent.Context) agent.Next {
	return agent.WaitStable(func(c agent.Context) agent.Next { return work(c, decide) })
}

func decide(c agent.Context) agent.Next {
	install(c)
	license, _ := c.Read("license")
	switch {
	case strings.Contains(license, "customer"):
		note(c.Briefcase(), upgrade)
	case strings.Contains(license, "demo"):
		note(c.Briefcase(), leave)
	default:
		note(c.Briefcase(), remove)
	}
	c.Briefcase().Push(licenseUpdate, licenseInterrupted)
	return agent.Checkpoint()
}

// install stands in for a host's owner, as disks start empty. By turns, hosts
// have a customer's license, a demo license or none.
func install(c agent.Context) {
	if _, done := c.Read("installed"); done {
		return
	}
	c.Write("installed", "")
	c.Write("program", "first release")
	if license := []string{"demo", "", "customer"}[c.Here()%3]; license != "" {
		c.Write("license", license)
	}
}

func unavailable(c agent.Context) agent.Next {
	note(c.Briefcase(), "unavailable")
	nextHost(c.Briefcase())
	return agent.Move()
}

// update takes its time between its two changes, so a crash can leave a host
// with no program. That is what the alert is for.
func update(c agent.Context) agent.Next {
	b := c.Briefcase()
	decision, _ := b.Folders[hostPrefix+target(b)].AsText()
	if program, ok := c.Read("program"); ok && decision != leave {
		if decision == upgrade {
			c.Write("old_program", program)
		}
		c.Remove("program")
	}
	return work(c, func(c agent.Context) agent.Next {
		if decision == upgrade {
			c.Write("program", "release of "+b.ID)
		}
		c.Effect(decision)
		note(b, decision+" done")
		nextHost(b)
		return agent.Move()
	})
}

func interrupted(c agent.Context) agent.Next {
	b := c.Briefcase()
	note(b, "failed during the update")
	alarm := &agent.Briefcase{
		Host: hostsIn(b.Folders[originFolder]), Code: []string{licenseAlert},
		Folders: map[string]history.Value{targetFolder: b.Folders[targetFolder]},
	}
	if nextHost(b) {
		return agent.MoveAndSpawn(alarm)
	}
	return agent.Move()
}

func alert(c agent.Context) agent.Next {
	message := target(c.Briefcase()) + " failed while its files were being updated"
	c.Write("alerts/"+c.Briefcase().ID, message)
	c.Effect("alert: " + message)
	return agent.Exit()
}

func report(c agent.Context) agent.Next {
	b := c.Briefcase()
	var lines []string
	for _, folder := range slices.Sorted(maps.Keys(b.Folders)) {
		if host, ok := strings.CutPrefix(folder, hostPrefix); ok {
			what, _ := b.Folders[folder].AsText()
			lines = append(lines, fmt.Sprintf("%s %s", host, what))
		}
	}
	c.Write("reports/"+b.ID, strings.Join(lines, "\n"))
	c.Effect("report: " + strings.Join(lines, ", "))
	return agent.Exit()
}
