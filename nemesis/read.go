package nemesis

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/yamlfile"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
)

// Limits on what a schedule file may ask for.
const (
	longest   = 24 * time.Hour
	maxJump   = 100 * 24 * time.Hour
	minFlap   = 10 * time.Millisecond
	maxClient = 100_000_000
	maxOps    = 999
)

// Script is a written schedule.
type Script struct {
	Faults []history.Fault
	// Clients, unless nil, replace the seeded ones.
	Clients []history.Client
	// ProbeAgent asks for the agent that a seeded run launches after the final
	// heal. Without it, written Clients launch the only agents of their run.
	ProbeAgent bool
}

// The keys that each kind of fault takes, beyond those that all do.
var extraKeys = map[history.FaultKind][]string{
	history.Partition:  {"shape", "sides", "flap"},
	history.KillAll:    {"amount"},
	history.Delay:      {"amount"},
	history.Loss:       {"rate"},
	history.Clock:      {"amount", "rate"},
	history.AgentCrash: {"times"},
}

// ReadScript reads a schedule file, and checks it against the run that it is
// for. What the file leaves open, such as a random node, comes from the seed.
func ReadScript(path string, t Target) (Script, error) {
	file, err := yamlfile.Open(path)
	if err != nil {
		return Script{}, err
	}
	var script Script
	top := file.Root().Fields("faults", "clients", "probe-agent")
	script.ProbeAgent = readFlag(top["probe-agent"], "probe-agent")
	for i, entry := range top["faults"].Items("a fault") {
		script.Faults = append(script.Faults, t.readFault(entry, seeded.Stream(t.Seed, "script", i)))
	}
	slices.SortStableFunc(script.Faults, func(a, b history.Fault) int { return cmp.Compare(a.At, b.At) })
	if top["clients"].Set() {
		script.Clients = t.readClients(top["clients"])
	}
	return script, file.Err()
}

func (t Target) readFault(entry yamlfile.Value, rng *rand.Rand) history.Fault {
	common := []string{"kind", "at", "for", "node", "nodes", "mark", "within", "skip"}
	special := []string{"shape", "sides", "flap", "amount", "rate", "times"}
	in := entry.Fields(slices.Concat(common, special)...)
	f := history.Fault{Kind: history.FaultKind(in["kind"].Require("kill").Word())}
	if !slices.Contains(kindNames(), f.Kind) {
		in["kind"].Fail("unknown fault %q: choose from %s", f.Kind, list(kindNames()))
	} else if reason := t.cannotSuffer(f.Kind); reason != "" {
		in["kind"].Fail("the fault %s cannot be used here: %s", f.Kind, reason)
	}
	for _, key := range special {
		if in[key].Set() && !slices.Contains(extraKeys[f.Kind], key) {
			in[key].Fail("%s does not apply to %s, which takes %s", key, f.Kind, list(slices.Concat(common, extraKeys[f.Kind])))
		}
	}
	f.At, f.For = t.readTime(in["at"]), in["for"].Duration(0, longest)
	if !in["for"].Set() && f.Kind != history.AgentCrash {
		f.For = t.Duration - f.At
	}
	t.readAim(&f, in, rng)

	switch f.Kind {
	case history.Partition:
		t.readShape(&f, in)
	case history.KillAll:
		f.Amount = in["amount"].Duration(0, time.Minute)
	case history.Delay:
		f.Amount = in["amount"].Require("100ms").Duration(time.Microsecond, time.Minute)
	case history.Loss:
		f.Rate = in["rate"].Require("0.2").Float(0, 1)
	case history.Clock:
		if f.Amount, f.Rate = in["amount"].Duration(-maxJump, maxJump), in["rate"].Float(-0.9, 10); !in["rate"].Set() {
			in["amount"].Require("-5s")
		}
	case history.AgentCrash:
		f.Times = in["times"].Int(1, 1_000_000)
	}
	return f
}

func (t Target) readTime(v yamlfile.Value) time.Duration {
	at := v.Require("2s").Duration(0, longest)
	if at >= t.Duration {
		v.Fail("at is %v, but the run lasts %v: move it earlier, or raise --duration", at, t.Duration)
	}
	return at
}

func (t Target) readAim(f *history.Fault, in map[string]yamlfile.Value, rng *rand.Rand) {
	if in["nodes"].Set() {
		f.Order = t.readNodes(in["nodes"])
	} else {
		f.Order = shuffled(rng, history.AllNodes(t.Nodes))
	}
	switch in["node"].Word() {
	case "", "random":
	case "primary", "leader":
		f.Primary = true
	default:
		if f.Order = []history.ID{t.readNode(in["node"], ", primary or random")}; in["nodes"].Set() {
			in["nodes"].Fail("node already names the target: give node or nodes, not both")
		}
	}

	marks := slices.Concat(t.Marks, t.Witnesses, t.SyncMarks)
	if f.Kind == history.AgentCrash {
		marks = t.AgentMarks
		in["mark"].Require(list(marks[:min(len(marks), 1)]))
	}
	if !in["mark"].Set() {
		if in["within"].Set() {
			in["within"].Fail("within says how long to wait for a mark: add mark, or remove it")
		}
		if in["skip"].Set() {
			in["skip"].Fail("skip says how often to let a mark pass: add mark, or remove it")
		}
		return
	}
	f.Skip = in["skip"].Int(0, 1_000_000)
	if f.Mark = in["mark"].Text(); !slices.Contains(marks, f.Mark) {
		if f.Mark = in["mark"].Word(); !slices.Contains(marks, f.Mark) {
			in["mark"].Fail("%s cannot be aimed at the mark %q: this system has %s", f.Kind, in["mark"].Text(), cmp.Or(list(marks), "none"))
		}
	}
	f.Within = cmp.Or(in["within"].Duration(time.Nanosecond, longest), t.Duration-f.At)
}

func (t Target) readShape(f *history.Fault, in map[string]yamlfile.Value) {
	f.Flap = in["flap"].Duration(minFlap, longest)
	if !in["sides"].Set() {
		f.Shape = history.Shape(in["shape"].Require("majority, or else sides: [[n1, n2], [n3]]").Word())
		if !slices.Contains(shapes, f.Shape) {
			in["shape"].Fail("unknown shape %q: choose from %s", f.Shape, list(shapes))
		} else if t.Nodes < smallestCluster(f.Shape) {
			in["shape"].Fail("the shape %s cuts nothing among %d nodes: use --nodes %d or more", f.Shape, t.Nodes, smallestCluster(f.Shape))
		}
		return
	}
	if in["shape"].Set() {
		in["shape"].Fail("sides already gives the shape: give shape or sides, not both")
	}
	var placed history.NodeSet
	for _, entry := range in["sides"].Items("a side") {
		side := history.SetOf(t.readNodes(entry)...)
		if side&placed != 0 {
			entry.Fail("%v is on two sides: put it on one", (side & placed).First())
		}
		f.Sides, placed = append(f.Sides, side), placed|side
	}
	if len(f.Sides) == 0 || f.Sides[0] == history.AllNodes(t.Nodes) {
		in["sides"].Fail("these sides cut nothing: give two or more, such as [[n1], [n2]]")
	} else if !in["node"].Set() && !in["nodes"].Set() && f.Mark == "" {
		f.Order = []history.ID{f.Sides[0].First()}
	}
}

func (t Target) readNodes(v yamlfile.Value) []history.ID {
	var ids []history.ID
	for _, item := range v.Items("a node") {
		id := t.readNode(item, "")
		if slices.Contains(ids, id) {
			item.Fail("%v is named twice: remove one", id)
		}
		ids = append(ids, id)
	}
	if len(ids) == 0 {
		v.Fail("the list of nodes is empty: name some of %v", history.AllNodes(t.Nodes))
	}
	return ids
}

func (t Target) readNode(v yamlfile.Value, orElse string) history.ID {
	var id history.ID
	if id.UnmarshalText([]byte(v.Word())) != nil || !history.AllNodes(t.Nodes).Has(id) {
		v.Fail("there is no node %q: choose from %v%s, or raise --nodes", v.Text(), history.AllNodes(t.Nodes), orElse)
	}
	return id
}

func (t Target) readClients(v yamlfile.Value) []history.Client {
	clients := []history.Client{}
	var previous history.Client
	for _, entry := range v.Items("a client") {
		in := entry.Fields("id", "at", "node", "ops", "key", "think", "patience", "race")
		c := history.Client{
			ID: previous.ID - 1, At: t.readTime(in["at"]), Node: t.readNode(in["node"].Require("n1"), ""),
			Ops: max(in["ops"].Int(1, maxOps), 1), Key: in["key"].Int(0, 1<<30),
			Think: in["think"].Duration(0, longest), Patience: in["patience"].Int(0, 1000),
			Race: readFlag(in["race"], "race"),
		}
		if id := in["id"]; id.Set() && (c.ID.UnmarshalText([]byte(id.Word())) != nil || c.ID >= previous.ID || c.ID.Number() > maxClient) {
			id.Fail("id is %q: it takes a client's name, %v or higher", id.Text(), previous.ID-1)
		}
		if c.At < previous.At {
			in["at"].Fail("this client comes before the one above it: list clients in order of time")
		}
		clients, previous = append(clients, c), c
	}
	return clients
}

func readFlag(v yamlfile.Value, key string) bool {
	if v.Set() && v.Word() != "true" && v.Word() != "false" {
		v.Fail("%s is %q: give true or false", key, v.Text())
	}
	return v.Word() == "true"
}
