package models

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/history"
)

// Brief prints a value, without its middle if it would swamp a sentence.
func Brief(v history.Value) string {
	const head, tail = 24, 36
	text := v.String()
	if utf8.RuneCountInString(text) <= head+tail+3 {
		return text
	}
	from, to := 0, len(text)
	for range head {
		_, size := utf8.DecodeRuneInString(text[from:])
		from += size
	}
	for range tail {
		_, size := utf8.DecodeLastRuneInString(text[:to])
		to -= size
	}
	return text[:from] + "..." + text[to:]
}

// list joins items as "a, b and c".
func list(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

// sentence capitalises a clause, unless it starts with a name such as c3, and ends it.
func sentence(clause string) string {
	if word, _, _ := strings.Cut(clause, " "); !strings.ContainsAny(word, "0123456789") {
		clause = strings.ToUpper(clause[:1]) + clause[1:]
	}
	return clause + "."
}

// Count prints "1 key" or "3 keys".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func (j *judge) who(i int32) string   { return j.History.Who(j.ids[i]) }
func (j *judge) began(i int32) string { return j.History.Began(j.ids[i]) }
func (j *judge) ended(i int32) string { return j.History.Ended(j.ids[i]) }

// deed says what an operation did, as in "wrote 7".
func (j *judge) deed(i int32) string {
	op := &j.ops[i]
	arg := Brief(op.Arg)
	verbs := [2]string{"ran", "run"}
	switch op.F {
	case history.Read, get:
		return "read " + Brief(op.Result)
	case history.CAS:
		if op.Mismatch {
			return "was refused a cas from " + Brief(op.Arg.Items()[0])
		}
		verbs, arg = [2]string{"changed", "change"}, Brief(op.Arg.Items()[0])+" to "+Brief(op.Arg.Items()[1])
	case history.Write, put:
		verbs = [2]string{"wrote", "write"}
	case history.Append:
		verbs = [2]string{"appended", "append"}
	case history.Draw:
		if verbs, arg = [2]string{"drew", "draw"}, "for ticket "+arg; op.ok() {
			arg = Brief(op.Result)
		}
	case acquire, release:
		verbs, arg = [2]string{op.F + "d", op.F}, "the lock"
	case txn:
		arg = Brief(microOps(op))
	}
	if op.ok() {
		return verbs[0] + " " + arg
	}
	return "tried to " + verbs[1] + " " + arg
}

// did is a whole clause, as in "c3 read 4 from n2 at 8.41s".
func (j *judge) did(i int32) string {
	text := j.who(i) + " " + j.deed(i)
	if node := j.History.Node(j.ids[i]); node != "" && j.ops[i].F == history.Read {
		text += " from " + node
	} else if node != "" {
		text += " on " + node
	}
	if j.ops[i].Return == linear.Never {
		return text + " at " + j.began(i)
	}
	return text + " at " + j.ended(i)
}

// unwritten words the sight of a value that nobody gave. made tells an operation that would have given it.
func (j *judge) unwritten(reader int32, what, verb string, made func(*Op) bool) Outcome {
	if writer := j.failedSource(reader, made); writer >= 0 {
		return j.aborted(reader, writer, what)
	}
	return fail("never written", []int32{reader}, "%s, but nobody %s %s", j.did(reader), verb, what)
}

// failedSource returns a failed operation that would have given a reader what it saw, and began in time; or -1.
func (j *judge) failedSource(reader int32, made func(*Op) bool) int32 {
	for i := int(reader); i < len(j.ops) && j.ops[i].Call < j.ops[reader].Return; i++ {
		if op := &j.ops[i]; op.failed() && made(op) {
			return int32(i)
		}
	}
	for i := reader - 1; i >= 0; i-- {
		if op := &j.ops[i]; op.failed() && made(op) {
			return i
		}
	}
	return -1
}

func (j *judge) aborted(reader, writer int32, what string) Outcome {
	return fail("failed write seen", []int32{reader, writer}, "%s, but %s could only come from %s's %s, which failed at %s",
		j.did(reader), what, j.who(writer), j.ops[writer].F, j.ended(writer))
}

// early words the sight of a value before the operation that gave it began.
func (j *judge) early(ops []int32, what string) Outcome {
	return fail("future read", ops, "%s, but %s's %s of %s began only at %s",
		j.did(ops[0]), j.who(ops[1]), j.ops[ops[1]].F, what, j.began(ops[1]))
}

// lacks words a read that misses an append which had ended.
func (j *judge) lacks(ops []int32) Outcome {
	return fail("lost append", ops, "%s, without the %s that %s had appended by %s",
		j.did(ops[0]), Brief(j.ops[ops[1]].Arg), j.who(ops[1]), j.ended(ops[1]))
}

// NothingSucceeded is why a history with no successful operation has no judgement.
const NothingSucceeded = "No operation succeeded, so the history proves nothing."

// Unjudged says in one sentence which keys got no judgement and why, or nothing if all did.
func Unjudged(outcomes []Outcome, name func(key int) string) string {
	first, n := -1, 0
	for key, o := range slices.Backward(outcomes) {
		if o.Unknown != "" {
			first, n = key, n+1
		}
	}
	switch {
	case n == 0:
		return ""
	case name(first) == "":
		return "There is no judgement, as " + outcomes[first].Unknown + "."
	case n == 1:
		return fmt.Sprintf("Key %s has no judgement, as %s.", name(first), outcomes[first].Unknown)
	}
	return fmt.Sprintf("%d of %d keys have no judgement: on key %s, %s.", n, len(outcomes), name(first), outcomes[first].Unknown)
}
