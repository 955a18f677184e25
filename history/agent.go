package history

import "slices"

// AgentModel is the model of workloads whose calls launch itinerant agents.
//
// An agent's life is a sequence of steps, counted from 1: NAP's versions, or
// the stages of a replicated agent. A run is one attempt at a step on one node.
// Every run has a positive number that no other run in the history has, and
// every briefcase names its source: the run that produced it, or zero for a
// briefcase that was launched.
const AgentModel = "agents"

// The functions of AgentModel. A node answers Inspect with Place.Value.
const (
	// Launch starts the agent named by Key, whose briefcase is Arg. OK promises
	// that the agent will finish, and Fail that it never runs.
	Launch = "launch"
	// Ping changes nothing, and returns nil.
	Ping = "ping"
)

// Actions is the check of the three rules of fault-tolerant actions. A system
// that promises it may replace a failed action by its recovery. One that does
// not must commit the regular action of every step.
const Actions = "actions"

// Events about the runs of agents' code. In each, Agent is the agent, Index
// the step, Prior the run and Hash the source of the run's briefcase. In those
// that begin a run, Seq is the fingerprint of the briefcase that it is given, or zero.
const (
	// ActionBegin: the step's regular action, named Text, begins.
	ActionBegin EventKind = "action"
	// OptimisticBegin is ActionBegin on a briefcase that is not yet Stable. The
	// run counts for nothing unless the briefcase becomes so.
	OptimisticBegin EventKind = "optimistic-action"
	// RecoveryBegin: the step's recovery action, named Text, begins.
	RecoveryBegin EventKind = "recovery"
	// ActionResume: an optimistic run that had to wait goes on past wait_stable.
	ActionResume EventKind = "action-resume"
	// ActionEnd: the run's code has finished. Text is "move", "checkpoint",
	// "spawn" or "exit", and Peer the host of the next step, if there is one.
	// Seq counts the run's effects.
	ActionEnd EventKind = "action-end"
	// ActionCrash: the run crashed while its host lived. Text says why.
	ActionCrash EventKind = "action-crash"
	// ActionAbort: the protocol stopped the run before its end.
	ActionAbort EventKind = "action-abort"
	// StepCommit: the tentative work of the run is now permanent.
	StepCommit EventKind = "step-commit"
	// StepUndo: the tentative work of the run is discarded.
	StepUndo EventKind = "step-undo"
)

// Events about a run and its host's files, with Agent, Index, Prior and Hash as
// above. A fingerprint stands for some content, and zero for none.
const (
	// FileRead: the run read the file named Text, and got the fingerprint Seq.
	FileRead EventKind = "file-read"
	// FileChange: the run wrote the fingerprint Seq to the file named Text, or removed it.
	FileChange EventKind = "file-change"
	// FilesDue: the run is not tentative, and its changes so far must now last.
	FilesDue EventKind = "files-due"
	// FilesCommit: the place begins to commit the run's changes. It dates a
	// commit whose StepCommit a kill has cut off.
	FilesCommit EventKind = "files-commit"
)

// InjectedCrash is the Text of an ActionCrash that an AgentCrash fault caused.
const InjectedCrash = "struck by agent-crash"

// Events about an agent's journey. In each, Agent is the agent, Index a step
// and Hash the source of that step's briefcase.
const (
	// AgentLaunch: the node took on the Launch named by Client and Seq.
	AgentLaunch EventKind = "launch"
	// AgentSpawn: the source run asks for a new agent, whose first step is Index
	// and is to run on Peer. Text is the parent. The agent exists only if that
	// run takes effect.
	AgentSpawn EventKind = "spawn"
	// AgentPack: the place has packed the briefcase. Seq is the fingerprint of all
	// of it, and Prior that of the bytes which a rally point is to store. Members
	// are its rally points, and Peer the best of them.
	AgentPack EventKind = "pack"
	// AgentMove: the node begins to hand the briefcase over, for the step to run on
	// incarnation Prior (zero if unknown) of Peer, which may be the node itself.
	// Members are all who are to hold it. Text is as for ActionEnd, or says why a
	// step changes hands: "recovery", "take-over" or "rally".
	AgentMove EventKind = "move"
	// AgentHold: the node holds the agent for this step, until its next AgentHold
	// or AgentRelease of the agent, or until it goes down. Peer is the step's host
	// and Members are all its holders. Text is the node's role: "host", "guard",
	// "replica" or "voter". A node that reads a hold back from its disk records it again.
	AgentHold EventKind = "hold"
	// AgentRelease: the node no longer holds anything of the agent.
	AgentRelease EventKind = "release"
	// MemberCrash: the node's member of a replicated step crashed, while the node
	// lived. Text is its role. Seq is 1 if the system drew the crash by chance, as a fault of its own.
	MemberCrash EventKind = "member-crash"
	// AgentStable: the step's host has learnt that the guards hold the briefcase.
	AgentStable EventKind = "stable"
	// AgentRally: every attempt at the step failed, and its briefcase has reached
	// the rally point, which is this node. Text says how it failed. AgentEnd follows.
	AgentRally EventKind = "rally"
	// AgentStore: a sync has made durable what this rally point stores of the
	// agent, which has the fingerprint Prior. Index and Hash are zero.
	AgentStore EventKind = "store"
	// AgentEnd: the agent is over for good. After an exit, Index is one more than
	// its last step, and Hash the run that exited. Several nodes may say so.
	AgentEnd EventKind = "agent-end"
)

// Events about the ballots that decide a step, for a system whose members keep
// their word across a restart. Agent, Index and Hash are as above. Text is
// "promise" or "vote", and Prior a ballot: a later one has a higher number.
const (
	// StepBacked: the node has heard from Members, a majority, that they back the ballot.
	StepBacked EventKind = "step-backed"
	// PledgeRestore: the node has restarted, and this is the highest ballot that its disk has it back.
	PledgeRestore EventKind = "pledge-restore"
)

// Place is what a host of agents has to show at the end of a run.
type Place struct {
	Ledger []Work
	Held   []Held
	// Files, and the Briefcases that it has stored as a rally point, are read from its disk.
	Files, Briefcases []Stored
}

// Stored is a file, or an agent's last briefcase, on a place's disk.
type Stored struct {
	Name        string
	Fingerprint int32
}

// Work is an entry of a place's durable ledger: what one run did there.
type Work struct {
	Agent    string
	Step     int64
	Run      int64
	Source   int64
	Recovery bool // it was a run of the recovery action
	State    WorkState
	Effects  []string
}

// WorkState says whether Work counts.
type WorkState string

// Work that cannot be undone is Committed from the start.
const (
	Tentative WorkState = "tentative"
	Committed WorkState = "committed"
	Undone    WorkState = "undone"
)

// Held is an agent, or a guard, replica or voter of one, that a place still holds.
type Held struct {
	Agent string
	Step  int64
	Role  string // as in AgentHold
}

// Value returns p as the result of an Inspect.
func (p Place) Value() Value {
	ledger := make([]Value, len(p.Ledger))
	// A ledger is long, and says much the same again and again.
	var texts [64]Value
	text := func(s string) Value {
		if s == "" {
			return Text(s)
		}
		v := &texts[(7*len(s)+int(s[len(s)-1]))%len(texts)]
		if v.body == nil || v.body.text != s {
			*v = Text(s)
		}
		return *v
	}
	rows := make([]valueBody, len(p.Ledger))
	for i, w := range p.Ledger {
		kind := ActionBegin
		if w.Recovery {
			kind = RecoveryBegin
		}
		row := append(make([]Value, 0, 6+len(w.Effects)),
			text(w.Agent), Int(w.Step), Int(w.Run), Int(w.Source), text(string(kind)), text(string(w.State)))
		for _, effect := range w.Effects {
			row = append(row, text(effect))
		}
		rows[i] = valueBody{kind: listValue, list: row}
		ledger[i].body = &rows[i]
	}
	held := make([]Value, len(p.Held))
	for i, h := range p.Held {
		held[i] = List(Text(h.Agent), Int(h.Step), Text(h.Role))
	}
	if len(p.Files)+len(p.Briefcases) == 0 {
		return List(List(ledger...), List(held...))
	}
	return List(List(ledger...), List(held...), storedValue(p.Files), storedValue(p.Briefcases))
}

func storedValue(all []Stored) Value {
	rows := make([]Value, len(all))
	for i, s := range all {
		rows[i] = List(Text(s.Name), Int(int64(s.Fingerprint)))
	}
	return List(rows...)
}

func (v Value) asStored() (all []Stored, ok bool) {
	for _, entry := range v.Items() {
		row := entry.Items()
		if len(row) != 2 {
			return nil, false
		}
		name, isText := row[0].AsText()
		fingerprint, isInt := row[1].AsInt()
		if !isText || !isInt {
			return nil, false
		}
		all = append(all, Stored{name, int32(fingerprint)})
	}
	return all, v.IsList()
}

// AsPlace is the inverse of Place.Value. It reports whether v has that form.
func (v Value) AsPlace() (Place, bool) {
	parts := v.Items()
	if len(parts) != 2 && len(parts) != 4 {
		return Place{}, false
	}
	ok := parts[0].IsList() && parts[1].IsList()
	text := func(v Value) string {
		s, is := v.AsText()
		ok = ok && is
		return s
	}
	number := func(v Value) int64 {
		n, is := v.AsInt()
		ok = ok && is
		return n
	}
	p := Place{Ledger: slices.Grow([]Work(nil), len(parts[0].Items()))}
	for _, entry := range parts[0].Items() {
		row := entry.Items()
		if len(row) < 6 {
			return Place{}, false
		}
		w := Work{
			Agent: text(row[0]), Step: number(row[1]), Run: number(row[2]), Source: number(row[3]),
			Recovery: text(row[4]) == string(RecoveryBegin), State: WorkState(text(row[5])),
		}
		for _, effect := range row[6:] {
			w.Effects = append(w.Effects, text(effect))
		}
		p.Ledger = append(p.Ledger, w)
	}
	for _, entry := range parts[1].Items() {
		row := entry.Items()
		if len(row) != 3 {
			return Place{}, false
		}
		p.Held = append(p.Held, Held{Agent: text(row[0]), Step: number(row[1]), Role: text(row[2])})
	}
	if len(parts) == 4 {
		files, areFiles := parts[2].asStored()
		briefcases, areBriefcases := parts[3].asStored()
		p.Files, p.Briefcases, ok = files, briefcases, ok && areFiles && areBriefcases
	}
	return p, ok
}
