package files

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// Who implements models.History.
func (h *History) Who(i int32) string {
	return fmt.Sprintf("process %.40s", h.Processes[h.Ops[i].Process])
}

// Node implements models.History. A file does not say which node answered.
func (h *History) Node(int32) string { return "" }

// Began implements models.History.
func (h *History) Began(i int32) string { return h.place(h.Ops[i].Began) }

// Ended implements models.History.
func (h *History) Ended(i int32) string { return h.place(h.Ops[i].Ended) }

// Span implements models.History.
func (h *History) Span(i int32) string {
	switch op := &h.Ops[i]; {
	case op.Outcome != history.OK && op.Outcome != history.Fail:
		return "from " + h.Began(i) + " on"
	case !h.Crowded:
		return fmt.Sprintf("lines %d to %d", op.Began.Line, op.Ended.Line)
	case op.Began.Line == op.Ended.Line:
		return fmt.Sprintf("entries %d to %d on line %d", op.Began.Entry, op.Ended.Entry, op.Began.Line)
	}
	return h.Began(i) + " to " + h.Ended(i)
}

func (h *History) place(p jepsen.Place) string {
	if h.Crowded {
		return fmt.Sprintf("entry %d on line %d", p.Entry, p.Line)
	}
	return fmt.Sprintf("line %d", p.Line)
}

func moment(p jepsen.Place) time.Duration { return time.Duration(p.Entry) }

// clients numbers the processes from 1: in their own order, if they are numbers.
func (h *History) clients() []history.ID {
	ids := make([]history.ID, len(h.Processes))
	for i, name := range h.Processes {
		n, err := strconv.ParseUint(name, 10, 28)
		if ids[i] = history.ClientID(int(n) + 1); err != nil {
			ids[i] = history.ClientID(1<<28 + 1 + i)
		}
	}
	if !slices.ContainsFunc(ids, func(id history.ID) bool { return id.Number() <= 1<<28 }) {
		for i := range ids {
			ids[i] = history.ClientID(i + 1)
		}
	}
	return ids
}

// Quote returns where an operation stands, and what it is.
func (h *History) Quote(i int32) (place, text string) {
	op := h.Op(i)
	text = fmt.Sprintf("%s  %s  %s", h.Who(i), cmp.Or(op.Outcome, "open"), op.F)
	switch {
	case op.Outcome == history.OK && !op.Result.IsNil(), op.Outcome == history.OK && (h.Model.Observes(op.F) || op.F == "dequeue"):
		text += " " + models.Brief(op.Result)
	case h.Model.TakesArgument(op.F):
		text += " " + models.Brief(op.Arg)
	}
	return h.Span(i), text
}

func keyName(key history.Value) string {
	if key.IsNil() {
		return ""
	}
	return models.Brief(key)
}

// keyName returns the name of one of the keys, or nothing if the history has none.
func (h *History) keyName(key int) string { return keyName(h.keyNames[key]) }

// onKey says which of the keys a clause is about.
func (h *History) onKey(key int, clause string) string {
	if name := h.keyName(key); name != "" {
		return "on key " + name + ", " + clause
	}
	return clause
}

// Sentence capitalises a clause and ends it.
func Sentence(clause string) string {
	if clause == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(clause)
	return string(unicode.ToUpper(first)) + clause[size:] + "."
}

// finding returns what was found on one of the keys in the form that a run's findings have.
func (h *History) finding(key int, found models.Finding) history.Finding {
	first := &h.Ops[found.Ops[0]]
	f := history.Finding{
		Check: h.Model.Check, Verdict: history.Failed, Kind: found.Kind, Text: found.Text,
		Key: h.keyName(key), At: max(moment(first.Began), moment(first.Ended)),
	}
	if f.Key != "" {
		f.Subject = "key " + f.Key
	}
	for _, i := range slices.Sorted(slices.Values(found.Ops)) {
		f.Ops = append(f.Ops, int(i))
	}
	return f
}

// failure sorts the findings of so many keys by where they show, and sums them up.
func (h *History) failure(findings []history.Finding, keys int) string {
	slices.SortStableFunc(findings, func(a, b history.Finding) int { return cmp.Compare(a.At, b.At) })
	var texts []string
	for _, f := range findings {
		if f.Key == findings[0].Key {
			texts = append(texts, f.Text)
		}
	}
	text := strings.Join(texts, " ")
	if findings[0].Key == "" {
		return text
	}
	text = strings.ToLower(text[:1]) + text[1:]
	if keys == 1 {
		return fmt.Sprintf("On key %s, %s", findings[0].Key, text)
	}
	return fmt.Sprintf("On key %s, the first of %d that fail, %s", findings[0].Key, keys, text)
}

// success sums up a pass.
func (h *History) success() string {
	ops, verb := models.Count(h.succeeded(), "successful operation"), "fit"
	if h.keyName(0) != "" {
		ops += " on " + models.Count(len(h.keys), "key")
	}
	if h.succeeded() == 1 {
		verb = "fits"
	}
	if h.Model.Promise == "" {
		return fmt.Sprintf("%s %s a legal order.", ops, verb)
	}
	return "In " + ops + ", " + h.Model.Promise + "."
}
