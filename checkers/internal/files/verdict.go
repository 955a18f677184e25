package files

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
)

// Judgement is the verdict on a file, and all that is said of it.
type Judgement struct {
	Verdict  history.Verdict
	Summary  string
	Findings []history.Finding
	Notes    []string                    // sentences
	Warnings []string                    // clauses
	Figures  map[string]map[string]int64 // by the name of a key

	outcomes []models.Outcome
	took     time.Duration
	spent    bool // a budget ran out before there was a verdict
	unearned bool // nothing is wrong, but nothing could have been
}

// Judge returns the verdict soon after ctx ends, at the latest. It is an error if two readings of the file disagree.
func (h *History) Judge(ctx context.Context) (*Judgement, error) {
	first := ctx
	if deadline, ok := ctx.Deadline(); ok && h.other != nil {
		var cancel context.CancelFunc
		first, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
		defer cancel()
	}
	j := h.verdict(first)
	if h.other != nil {
		if keyed := h.other.verdict(ctx).Verdict; keyed != j.Verdict {
			return nil, fmt.Errorf("every value is a pair, and no read settles whether that is [key value]: "+
				"give --keyed if it is (the verdict is then %s), or else --keyed=false (%s)", keyed, j.Verdict)
		}
		j.Notes = append(j.Notes, "Each value may also be [key value]. The verdict is the same with --keyed.")
	}
	if err := h.weighReplies(ctx, j); err != nil {
		return nil, err
	}
	h.remarkOnAliens(j)
	j.Notes = slices.Concat(h.Notes, j.Notes)
	j.Warnings = slices.Concat(h.Warnings, h.caveats, j.Warnings, h.doubts(j))
	return j, nil
}

// briefly limits the time for a second look at a history, so that an easy verdict stays quick and is never lost to the deadline.
func (h *History) briefly(ctx context.Context, j *Judgement) (context.Context, context.CancelFunc) {
	const least, forEachOp = 500 * time.Millisecond, 2 * time.Microsecond
	limit := least + 2*j.took + time.Duration(len(h.Ops))*forEachOp
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, time.Until(deadline)*3/4)
	}
	return context.WithTimeout(ctx, limit)
}

// judgingBytes is about what the models and the engine need for each operation, before any search.
const judgingBytes = 200

func (h *History) trial() *models.Trial {
	return &models.Trial{
		Model: h.Model, History: h, Keys: h.keys, StartOf: h.startOf, Jobs: h.options.Jobs, Hasty: true, Weigh: true,
		Memory: h.options.Memory - h.Bytes - judgingBytes*int64(len(h.Ops)),
	}
}

// verdict judges h under its own reading alone.
func (h *History) verdict(ctx context.Context) *Judgement {
	trial, began := h.trial(), time.Now()
	if trial.Memory < 0 {
		return &Judgement{Verdict: history.Unknown, Summary: "There is no judgement, as the memory budget is too small for so many operations.", spent: true}
	}
	j := &Judgement{outcomes: trial.Judge(ctx)}
	j.took = time.Since(began)
	h.excuse(j.outcomes)
	failed := 0
	for key, o := range j.outcomes {
		for _, f := range o.Findings {
			j.Findings = append(j.Findings, h.finding(key, f))
		}
		failed += min(1, len(o.Findings))
	}
	unknown := models.Unjudged(j.outcomes, h.keyName)
	switch lacking := h.lacking(j.outcomes, unknown != ""); {
	case failed > 0:
		j.Verdict, j.Summary = history.Failed, h.failure(j.Findings, failed)
	case lacking != "":
		j.Verdict, j.Summary, j.unearned = history.Unknown, lacking, unknown == ""
	case unknown != "":
		j.Verdict, j.Summary, j.spent = history.Unknown, unknown, ctx.Err() != nil
	default:
		j.Verdict, j.Summary = history.Passed, h.success()
		h.qualify(j)
	}
	h.gather(j)
	return j
}

// excuse takes back the findings that an update with no known value could explain.
func (h *History) excuse(outcomes []models.Outcome) {
	if len(h.blind) == 0 {
		return
	}
	var keys models.Numbering // the keys of such updates, with nil for one that may be on any
	var firsts []int32
	var op operation
	for _, i := range h.blind {
		if _ = h.read(&h.Ops[i], &op); len(h.keys) == 1 && !h.keyed {
			op.key = history.Value{}
		}
		if int(keys.Of(op.key)) > len(firsts) {
			firsts = append(firsts, i)
		}
	}
	for key := range outcomes {
		for _, n := range []int32{keys.Find(h.keyNames[key]), keys.Find(history.Value{})} {
			o := &outcomes[key]
			if n == 0 || len(o.Findings) == 0 {
				continue
			}
			blind := &h.Ops[firsts[n-1]]
			later := func(i int32) bool { return h.Ops[i].Ended.Entry > blind.Began.Entry }
			o.Findings = slices.DeleteFunc(o.Findings, func(f models.Finding) bool {
				return h.Model.Excusable(&f) && (slices.ContainsFunc(f.Ops, later) || slices.ContainsFunc(f.Others, later))
			})
			if len(o.Findings) == 0 {
				o.Unknown = fmt.Sprintf("the file does not give the value of the indeterminate %s at %s, without which the history fails", blind.F, h.Began(firsts[n-1]))
			}
		}
	}
}

// gather adds what the model said of each key: of many keys, only of the first few.
func (h *History) gather(j *Judgement) {
	const most = 3
	var noted, warned int
	for key, o := range j.outcomes {
		if noted += min(1, len(o.Notes)); noted <= most {
			for _, note := range o.Notes {
				j.Notes = append(j.Notes, Sentence(h.onKey(key, note)))
			}
		}
		if warned += min(1, len(o.Warnings)); warned <= most {
			for _, warning := range o.Warnings {
				j.Warnings = append(j.Warnings, h.onKey(key, warning))
			}
		}
		if len(o.Figures) > 0 {
			if j.Figures == nil {
				j.Figures = map[string]map[string]int64{}
			}
			j.Figures[h.keyName(key)] = o.Figures
		}
	}
	if noted > most {
		j.Notes = append(j.Notes, fmt.Sprintf("The notes on %s are left out.", models.Count(noted-most, "more key")))
	}
	if warned > most {
		j.Warnings = append(j.Warnings, fmt.Sprintf("the warnings on %s are left out", models.Count(warned-most, "more key")))
	}
}
