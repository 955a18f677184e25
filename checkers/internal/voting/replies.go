package voting

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// timeline is what one key has held, after each update of it in the agreed order.
type timeline struct {
	indexes []int64
	ops     []int
	// values holds a register's value after each update, or the entry that each added to a ledger.
	values []history.Value
}

// replay is the agreed order, executed by the checker.
type replay struct {
	*trial.Trial
	keys     map[string]*timeline
	findings []history.Finding
	// forked says that the replicas agreed on no one order. checkAgreedOrder reports that.
	forked bool
	// commits holds the first Commit event of each update.
	commits []int
}

// checkReplies executes the agreed order, and holds every answer against it.
// Where reads may be stale nothing checks linearizability, and without this a
// read could return anything, and a cas decide as it liked.
func checkReplies(t *trial.Trial) trial.Report {
	p := *trial.Index(t, replayOrder) // a copy, as it gains findings
	if p.forked {
		return trial.Report{}
	}
	reads := 0
	for op, event := range p.localReads {
		reads++
		read, copied := &t.Ops[op], t.Events[event].Index
		if committed, _ := slices.BinarySearch(p.commits, event); copied > int64(committed) {
			p.report("wrong read", op, event, fmt.Sprintf("%v answered %s at %s from a copy with the first %s, when only %d had been committed.",
				read.Node, trial.NameOp(read), trial.At(read.Completed), trial.Count(int(copied), "update"), committed))
		} else if held := p.valueAt(read.Key, copied); !trial.SameState(held, read.Result) {
			p.report("wrong read", op, event, fmt.Sprintf("%v answered %s with %s at %s, from a copy with the first %s. Those leave %s there.",
				read.Node, trial.NameOp(read), trial.Brief(read.Result), trial.At(read.Completed), trial.Count(int(copied), "update"), trial.Brief(held)))
		}
	}
	r := trial.Report{Findings: p.findings}
	if reads > 0 {
		r.Summary = fmt.Sprintf("Each of %s saw a prefix of that order.", trial.Count(reads, "local read"))
	}
	return r
}

func replayOrder(t *trial.Trial) *replay {
	p := &replay{Trial: t, keys: map[string]*timeline{}}
	var order []int // the operation of each update
	for i := range t.Events {
		e := &t.Events[i]
		if e.Kind != history.Commit {
			continue
		}
		switch op := t.OpOf(e); {
		case e.Index == int64(len(order))+1 && op >= 0:
			order, p.commits = append(order, op), append(p.commits, i)
			p.execute(op, i)
		case e.Index < 1 || e.Index > int64(len(order)) || order[e.Index-1] != op:
			p.forked = true
			return p
		}
	}
	return p
}

// execute runs the operation that Events[event] commits, and audits its answer.
func (p *replay) execute(index, event int) {
	op, update := &p.Ops[index], p.Events[event].Index
	held := p.valueAt(op.Key, update)
	value, changed, right := op.Arg, true, op.Outcome == history.OK
	switch op.F {
	case history.Read:
		// A read may be executed again when it is sent again, and the client takes either answer.
		changed, right = false, op.Tries > 1 || right && trial.SameState(held, op.Result)
	case history.CAS:
		pair := op.Arg.Items()
		if changed = len(pair) == 2 && held.Equal(pair[0]); changed {
			value = pair[1]
		}
		right = right == changed
	case history.Append:
		length, told := op.Result.AsInt()
		right = right && (!told || int(length) == len(held.Items())+1)
	}
	if trial.Answered(op) && !right {
		answer := fmt.Sprintf("%s %s", op.Outcome, trial.Brief(op.Result))
		if op.Result.IsNil() && op.F != history.Read {
			answer = string(op.Outcome)
		}
		p.report("wrong reply", index, event, fmt.Sprintf("%v answered %s with %s at %s. But it is update %d, and those before it leave %s there.",
			op.Node, trial.NameOp(op), answer, trial.At(op.Completed), update, trial.Brief(held)))
	}
	if !changed {
		return
	}
	line := p.keys[op.Key]
	if line == nil {
		line = &timeline{}
		p.keys[op.Key] = line
	}
	line.indexes, line.ops, line.values = append(line.indexes, update), append(line.ops, index), append(line.values, value)
}

// upTo returns a key's timeline, and how much of it lies within the first updates of the order.
func (p *replay) upTo(key string, updates int64) (*timeline, int) {
	line := p.keys[key]
	if line == nil {
		return &timeline{}, 0
	}
	n := len(line.indexes)
	for n > 0 && line.indexes[n-1] > updates {
		n--
	}
	return line, n
}

func (p *replay) valueAt(key string, updates int64) history.Value {
	switch line, n := p.upTo(key, updates); {
	case n == 0:
		return history.Value{}
	case trial.IsLedger(&p.Plan):
		return history.List(line.values[:n]...)
	default:
		return line.values[n-1]
	}
}

// localReads yields each read that a server answered from its own copy, with the
// LocalRead event behind the answer that the client took.
func (p *replay) localReads(yield func(op, event int) bool) {
	taken := make([]int, len(p.Ops)) // the event's index plus one
	for i := range p.Events {
		e := &p.Events[i]
		if e.Kind != history.LocalRead {
			continue
		}
		op := p.OpOf(e)
		if op < 0 || p.Ops[op].Outcome != history.OK || p.Ops[op].Node != e.Node {
			continue
		}
		// A server that was asked twice may have answered twice, and a kill lost either answer.
		if read := &p.Ops[op]; taken[op] == 0 || !trial.SameState(p.valueAt(read.Key, p.Events[taken[op]-1].Index), read.Result) {
			taken[op] = i + 1
		}
	}
	for op, event := range taken {
		if event > 0 && !yield(op, event-1) {
			return
		}
	}
}

func (p *replay) report(kind string, index, event int, text string) {
	op := &p.Ops[index]
	p.findings = append(p.findings, history.Finding{
		Kind: kind, Subject: "key " + op.Key, Key: op.Key, Text: text, At: op.Completed,
		Ops: []int{index}, Events: []int{event}, Nodes: history.SetOf(op.Node),
	})
}
