package files

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
)

// The sorts of value, as bits.
const (
	number uint8 = 1 << iota
	text
	list
	literal
)

func sortOf(v history.Value) uint8 {
	if _, ok := v.AsInt(); ok {
		return number
	} else if _, ok := v.AsText(); ok {
		return text
	} else if v.IsList() {
		return list
	}
	return literal
}

// spelling returns a string's text or a keyword's name, and nothing for a number or a list.
func spelling(v history.Value) string {
	if s, ok := v.AsText(); ok {
		return s
	}
	s, _ := v.AsLiteral()
	return strings.TrimPrefix(s, ":")
}

// isError reports whether the value of an info names what went wrong.
func isError(v history.Value) bool {
	word := strings.ToLower(spelling(v))
	return word != "" && slices.ContainsFunc([]string{"timed-out", "timed out", "timeout", "time-out", "error", "exception", "indeterminate", "unknown"},
		func(part string) bool { return strings.Contains(word, part) })
}

func isOK(v history.Value) bool { return strings.EqualFold(spelling(v), "ok") }

func isBoolean(v history.Value) bool {
	word, _ := v.AsLiteral()
	return word == "true" || word == "false"
}

// reconcile compares an update's reply with its request. Where the reply is more
// than the argument, as a txn's is, that is left to the model.
func (r *reading) reconcile(op *operation) {
	reply := op.Result
	if op.function.Repeats || op.F == history.Append { // in a file, an append claims no position
		op.Result = history.Value{}
	}
	switch {
	case op.Arg.IsNil():
		// An echo that supplied its own payload could never be wrong.
		if op.F != models.Echo && (op.F != history.Write || !isOK(reply) && (!r.nods || !isBoolean(reply))) {
			op.Arg, op.late = reply, true
		}
		if pair := reply.Items(); op.F == history.Draw && len(pair) == 2 {
			op.Arg = pair[0]
		}
	case !op.Result.IsNil():
		if op.Outcome != history.OK && op.Strays() {
			if op.rival = reply; r.byReply {
				op.Arg = reply
			}
		}
	case op.Arg.Equal(reply):
		op.echoed = true
	case op.F == history.CAS && op.Outcome == history.OK && isBoolean(reply) && spelling(reply) == "false":
		if op.rival = reply; r.byReply {
			op.Outcome = history.Fail
		}
	case sortOf(reply) != sortOf(op.Arg) || isOK(reply) || reply.Equal(history.Text("")) || isBoolean(reply) && !isBoolean(op.Arg):
		op.alien = reply
	case op.Outcome != history.OK && sortOf(reply) == text: // an error's message
	default:
		if op.rival = reply; r.byReply {
			op.Arg = reply
		}
	}
}

// dispute is the updates whose completions have another value than their invocations.
type dispute struct {
	count int
	// The first of them; the first that is no total, position or whole string; and the first
	// such that is ok, from a client that mostly repeats its argument. Each may be -1.
	first, unexplained, odd int32
}

// extent is how far a key's updates can take a position or a total, and what they write.
type extent struct {
	count, up, down float64
	written         models.Numbering
}

// habitual reports whether a function's replies so often differ from its requests that they must mean something else.
func (u *use) habitual() bool {
	const habit = 3
	return u.rivalled >= habit && u.rivalled > u.echoed
}

// dispute sorts the replies that differ from their requests by how easily they are explained.
func (h *History) dispute() dispute {
	d := dispute{first: -1, unexplained: -1, odd: -1}
	if !slices.ContainsFunc(h.uses, func(u use) bool { return u.rivalled > 0 }) {
		return d
	}
	earliest := func(so *int32, i int32) {
		if *so < 0 || i < *so {
			*so = i
		}
	}
	var op operation
	for key, ops := range h.keys {
		e := h.extent(key)
		for _, i := range ops {
			if _ = h.read(&h.Ops[i], &op); op.rival.IsNil() {
				continue
			}
			d.count++
			if earliest(&d.first, i); h.explained(&op, &e) {
				continue
			}
			if earliest(&d.unexplained, i); op.Outcome == history.OK && !h.use(op.F).habitual() {
				earliest(&d.odd, i)
			}
		}
	}
	return d
}

func (h *History) extent(key int) extent {
	first, _ := h.startOf(key, history.Value{}).AsInt()
	e := extent{up: float64(first), down: float64(first)}
	var op operation
	for _, i := range h.keys[key] {
		if _ = h.read(&h.Ops[i], &op); op.function.Argument && !op.idle() {
			if pair := op.Arg.Items(); op.F == history.CAS && len(pair) == 2 {
				op.Arg = pair[1]
			}
			e.written.Of(op.Arg)
			n, _ := op.Arg.AsInt()
			e.count, e.up, e.down = e.count+1, e.up+max(0, float64(n)), e.down+min(0, float64(n))
		}
	}
	return e
}

// explained reports whether op's reply could be what the update led to, or what it replaced.
func (h *History) explained(op *operation, e *extent) bool {
	n, isNumber := op.rival.AsInt()
	switch reply := float64(n); {
	case op.F == history.Write || op.F == "put":
		return h.use(op.F).habitual() && e.written.Find(op.rival) > 0
	case op.F == history.CAS:
		return false
	case !isNumber:
		return op.F == history.Append && sortOf(op.rival) == text && strings.HasSuffix(spelling(op.rival), spelling(op.Arg))
	case h.Model.StartsAt(op.rival) == nil: // only a counter can start at a number
		return e.down <= reply && reply <= e.up
	default:
		return 0 <= reply && reply <= e.count
	}
}

// weighReplies holds j, which goes by the invocations, against the verdict by the
// completions. Where the two differ, and nothing in the file favours one, that is an error.
func (h *History) weighReplies(ctx context.Context, j *Judgement) error {
	d := h.dispute()
	if d.count == 0 || j.spent {
		return nil
	}
	byReply := &History{File: h.File, options: h.options, start: h.start, reading: h.reading}
	byReply.byReply = true
	ctx, cancel := h.briefly(ctx, j)
	defer cancel()
	second := history.Unknown
	if byReply.scan(ctx) == nil {
		second = byReply.verdict(ctx).Verdict
	}
	culprit := d.unexplained
	if j.Verdict == history.Passed {
		culprit = d.odd
	}
	switch {
	case second == j.Verdict && d.odd < 0:
	case second == j.Verdict:
		j.Warnings = append(j.Warnings, fmt.Sprintf("%s, but the verdict is the same with either", h.disagreement(d.odd, d.count)))
	case culprit >= 0 && second != history.Unknown && j.Verdict != history.Unknown:
		return h.errorAt(h.Ops[culprit].Ended, fmt.Sprintf("%s, and the verdict is %s by the invocations but %s by the completions: "+
			"have each update's completion repeat its argument, or leave its value out", h.disagreement(culprit, d.count), j.Verdict, second))
	default:
		j.Warnings = append(j.Warnings, fmt.Sprintf("%s: the invocations are believed, and by the completions the verdict would be %s", h.disagreement(d.first, d.count), second))
	}
	return nil
}

// remarkOnAliens says of each function if its replies have something that is neither the argument
// nor a mere yes. From a client that elsewhere repeats the argument, that is a warning.
func (h *History) remarkOnAliens(j *Judgement) {
	for _, u := range h.uses {
		switch {
		case u.aliens == 0:
		case u.echoed > 0:
			j.Warnings = append(j.Warnings, h.disagreement(u.firstAlien, u.aliens)+", though others repeat their argument: the invocations are believed")
		default:
			j.Notes = append(j.Notes, Sentence(h.disagreement(u.firstAlien, u.aliens)+": such a reply is not judged"))
		}
	}
}

func (h *History) disagreement(i int32, count int) string {
	var op operation
	_ = h.read(&h.Ops[i], &op) // scan has seen any error
	reply := op.rival
	if reply.IsNil() {
		reply = op.alien
	}
	clause := fmt.Sprintf("the %s of %s at %s is completed with %s", op.F, models.Brief(op.Arg), h.Began(i), models.Brief(reply))
	if count > 1 {
		clause += fmt.Sprintf(" (%d replies differ from their requests)", count)
	}
	return clause
}
