package words

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// valueWidth is the most of a value that a phrase shows.
const valueWidth = 60

// Value prints v. Of a long list it keeps both ends, since the latest items
// are as a rule the ones that matter.
func Value(v history.Value) string {
	if items := v.Items(); len(items) > 8 {
		first, last := history.List(items[:2]...).String(), history.List(items[len(items)-4:]...).String()
		return fmt.Sprintf("%s … %s (%s)", Clip(first[:len(first)-1], valueWidth), Clip(last[1:], valueWidth), Count(len(items), "item"))
	}
	return Clip(v.String(), valueWidth)
}

// Call says what an operation asked for, as in "write 7 on key 12".
func Call(c history.Call) string {
	text := c.F
	if !c.Arg.IsNil() {
		text += " " + Value(c.Arg)
	}
	if c.Key != "" {
		text += " on key " + c.Key
	}
	return text
}

// Answer says how an operation ended, as in "ok: 4" or "fail: mismatch".
func Answer(op history.Op) string {
	text := string(op.Outcome)
	switch {
	case op.Outcome == history.Pending:
		return "no answer"
	case op.Error != "":
		text += ": " + op.Error
	case !op.Result.IsNil() || op.Outcome == history.OK && (op.F == history.Read || op.F == "dequeue"):
		text += ": " + Value(op.Result)
	}
	return text
}

// Event says what an event's node did, as in "suspects n1 after 300ms of silence".
func Event(e history.Event) string {
	switch e.Kind {
	case history.Up:
		return "starts"
	case history.Down:
		return "is down"
	case history.Crash:
		return "crashes: " + e.Text
	case history.Boot:
		return fmt.Sprintf("boots as incarnation %d", e.Index)
	case history.Suspect:
		if e.Prior == 0 {
			return fmt.Sprintf("takes incarnation %d of %v for dead, having heard from a later one", e.Index, e.Peer)
		}
		return fmt.Sprintf("suspects %v after %s of silence", e.Peer, Span(time.Duration(e.Prior)))
	case history.Trust:
		return fmt.Sprintf("trusts %v, incarnation %d", e.Peer, e.Index)
	case history.View:
		return fmt.Sprintf("installs view %d of %v, with %v as primary", e.Index, e.Members, e.Peer)
	case history.Lead:
		return "acts as primary"
	case history.Execute, history.Commit:
		text := fmt.Sprintf("%ss update %d", e.Kind, e.Index)
		if e.Client != 0 {
			text += fmt.Sprintf(" for %v#%d", e.Client, e.Seq)
		}
		return text + fmt.Sprintf(", effect %08x", uint32(e.Hash))
	case history.Restore:
		source := "its disk"
		if e.Peer != 0 {
			source = e.Peer.String()
		}
		return fmt.Sprintf("takes the state up to update %d from %s", e.Index, source)
	case history.ViewRestore:
		return fmt.Sprintf("reads view %d, updates up to %d, and its promise to view %d, from its disk", e.Prior, e.Index, e.Hash)
	case history.VersionPromise:
		return fmt.Sprintf("promises ballot %d", e.Prior)
	case history.VoteRestore:
		return fmt.Sprintf("reads versions up to %d, and ballot %d, from its disk", e.Index, e.Prior)
	case history.LocalRead:
		return fmt.Sprintf("answers %v#%d from its own copy, which has updates up to %d", e.Client, e.Seq, e.Index)
	}
	if text := cmp.Or(AgentEvent(e), contentEvent(e)); text != "" {
		return "agent " + e.Agent + ": " + text
	}
	return eventFields(e)
}

// eventFields lists what is set in an event of a system's own kind.
func eventFields(e history.Event) string {
	parts := []string{string(e.Kind)}
	add := func(set bool, format string, args ...any) {
		if set {
			parts = append(parts, fmt.Sprintf(format, args...))
		}
	}
	add(e.Agent != "", "agent=%s", e.Agent)
	add(e.Peer != 0, "peer=%v", e.Peer)
	add(e.Client != 0, "op=%v#%d", e.Client, e.Seq)
	add(e.Client == 0 && e.Seq != 0, "seq=%d", e.Seq)
	add(e.Index != 0, "index=%d", e.Index)
	add(e.Prior != 0, "prior=%d", e.Prior)
	add(e.Hash != 0, "hash=%x", e.Hash)
	add(e.Members != 0, "members=%v", e.Members)
	add(e.Text != "", "%s", e.Text)
	return strings.Join(parts, " ")
}
