package nightly

import (
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/yamlfile"
)

// allowance lets the excused findings of one check occur: those of one kind, or with none, all.
type allowance struct{ check, kind string }

func (a allowance) String() string {
	if a.kind == "" {
		return a.check
	}
	return a.check + ": " + a.kind
}

func (e expectation) lists(check, kind string) bool {
	return slices.ContainsFunc(e.allowed, func(a allowance) bool {
		return a.check == check && (a.kind == "" || strings.EqualFold(a.kind, kind))
	})
}

// readAllowed reads the key allow: the word excused, or a list of checks and kinds.
func (c *suiteCase) readAllowed(allow yamlfile.Value) {
	switch {
	case !allow.Set():
		return
	case allow.IsList():
		for _, item := range allow.Items("an entry of allow") {
			c.readAllowance(item)
		}
	case allow.IsMapping():
		c.readAllowance(allow)
	case allow.Word() == string(history.Excused):
		c.allowExcused = true
		return
	default:
		allow.Fail("allow is %q: only excused can be allowed, or a list of excused findings such as [actions, lost agent]; for a known failure, give expect: fail", allow.Text())
	}
	c.allowExcused = true
	switch expected := func(a allowance) bool { return a.check == c.check }; {
	case len(c.allowed) == 0:
		allow.Fail("allow lists nothing: name a check or a kind of finding, or remove it")
	case c.verdict == history.Excused && c.check != "" && !slices.ContainsFunc(c.allowed, expected):
		allow.Fail("the case expects an excused finding of %s, which allow leaves out: add it", c.check)
	}
}

// readAllowance reads a check, a kind of any check, or checks with their kinds.
func (c *suiteCase) readAllowance(item yamlfile.Value) {
	if !item.IsMapping() {
		if check, kind, both := strings.Cut(item.Word(), ":"); both {
			c.allowKind(item, strings.TrimSpace(check), strings.TrimSpace(kind))
		} else {
			c.allowWord(item)
		}
		return
	}
	for _, entry := range item.Entries() {
		kinds := []yamlfile.Value{entry.Value.Require("lost agent")}
		if entry.Value.IsList() {
			kinds = entry.Value.Items("a kind of finding")
		}
		for _, kind := range kinds {
			c.allowKind(kind, entry.Key, kind.Word())
		}
	}
}

// excusable returns the promises that rest on an assumption.
func (c *suiteCase) excusable() []history.Promise {
	return slices.DeleteFunc(slices.Clone(c.plan.Contract.Promises), func(p history.Promise) bool { return len(p.RestsOn) == 0 })
}

func (c *suiteCase) allowWord(item yamlfile.Value) {
	word, before := item.Word(), len(c.allowed)
	for _, promise := range c.excusable() {
		if strings.EqualFold(promise.Check, word) {
			c.allowed = append(c.allowed, allowance{check: promise.Check})
		} else if slices.Contains(checkers.Excusable(c.plan, promise), word) {
			c.allowed = append(c.allowed, allowance{promise.Check, word})
		}
	}
	if len(c.allowed) == before {
		c.refuse(item, "check or kind", word)
	}
}

func (c *suiteCase) allowKind(item yamlfile.Value, check, kind string) {
	promises := c.excusable()
	i := slices.IndexFunc(promises, func(p history.Promise) bool { return strings.EqualFold(p.Check, check) })
	if i < 0 {
		c.refuse(item, "check", check)
		return
	}
	// A user's own check has no kinds that are known here.
	if kinds := checkers.Excusable(c.plan, promises[i]); kind == "" || len(kinds) > 0 && !slices.Contains(kinds, kind) {
		item.Fail("%s has no kind %q that can be excused: choose from %s", promises[i].Check, kind, strings.Join(kinds, ", "))
	}
	c.allowed = append(c.allowed, allowance{promises[i].Check, kind})
}

// refuse complains of a name, with all that would fit.
func (c *suiteCase) refuse(item yamlfile.Value, what, name string) {
	var choices []string
	for _, promise := range c.excusable() {
		choice := promise.Check
		if kinds := checkers.Excusable(c.plan, promise); len(kinds) > 0 {
			choice += " (" + strings.Join(kinds, ", ") + ")"
		}
		choices = append(choices, choice)
	}
	if len(choices) == 0 {
		item.Fail("no promise of %s rests on an assumption here, so nothing is ever excused: remove allow", c.plan.System)
		return
	}
	item.Fail("%s has no %s %q that can be excused here: choose from %s", c.plan.System, what, name, strings.Join(choices, "; "))
}
