package nemesis

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// String returns the script as a schedule file, one line for each fault and
// client. It leaves nothing to the seed, so ReadScript gives it back exactly.
func (s Script) String() string {
	text := section("faults", s.Faults, faultLine)
	if s.Clients != nil {
		text += section("clients", s.Clients, clientLine)
	}
	if s.ProbeAgent {
		text += "probe-agent: true\n"
	}
	return text
}

func section[T any](name string, entries []T, format func(T) line) string {
	if len(entries) == 0 {
		return name + ": []\n"
	}
	var text strings.Builder
	text.WriteString(name + ":\n")
	for _, entry := range entries {
		fmt.Fprintf(&text, "  - {%s}\n", strings.Join(format(entry), ", "))
	}
	return text.String()
}

// line is the key: value pairs of one entry.
type line []string

func (l *line) add(key, value string, wanted bool) {
	if wanted {
		*l = append(*l, key+": "+value)
	}
}

func (l *line) addTime(key string, d time.Duration) { l.add(key, d.String(), d != 0) }
func (l *line) addInt(key string, n int)            { l.add(key, strconv.Itoa(n), n != 0) }

func faultLine(f history.Fault) line {
	l := line{"kind: " + string(f.Kind), "at: " + f.At.String()}
	l.add("for", f.For.String(), f.For != 0 || f.Kind != history.AgentCrash)
	l.add("shape", string(f.Shape), f.Shape != "")
	var sides []string
	for _, side := range f.Sides {
		sides = append(sides, nodeList(slices.Collect(side.All())))
	}
	l.add("sides", "["+list(sides)+"]", len(sides) > 0)
	l.add("node", "primary", f.Primary)
	switch {
	case len(f.Order) == 1 && len(sides) > 0 && !f.Primary && f.Mark == "" && f.Order[0] == f.Sides[0].First():
	case len(f.Order) == 1 && !f.Primary:
		l.add("node", f.Order[0].String(), true)
	default:
		l.add("nodes", nodeList(f.Order), len(f.Order) > 0)
	}
	l.add("mark", strconv.Quote(f.Mark), f.Mark != "")
	l.addTime("within", f.Within)
	l.addInt("skip", f.Skip)
	l.addInt("times", f.Times)
	l.addTime("flap", f.Flap)
	l.addTime("amount", f.Amount)
	l.add("rate", strconv.FormatFloat(f.Rate, 'f', -1, 64), f.Rate != 0 || f.Kind == history.Loss || f.Kind == history.Clock && f.Amount == 0)
	return l
}

func clientLine(c history.Client) line {
	l := line{"id: " + c.ID.String(), "at: " + c.At.String(), "node: " + c.Node.String()}
	l.addInt("ops", c.Ops)
	l.addInt("key", c.Key)
	l.addTime("think", c.Think)
	l.addInt("patience", c.Patience)
	l.add("race", "true", c.Race)
	return l
}

func nodeList(ids []history.ID) string {
	names := make([]string, len(ids))
	for i, id := range ids {
		names[i] = id.String()
	}
	return "[" + list(names) + "]"
}
