package files

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/history"
)

// Advice returns, in sentences, the flags under which j's failure vanishes. Each
// has been tried, unless it says otherwise.
func (h *History) Advice(ctx context.Context, j *Judgement) (advice []string) {
	ctx, cancel := h.briefly(ctx, j)
	defer cancel()
	same := h.options
	if h.other == nil {
		same.Keyed = &h.keyed
	}
	advice = append(advice, h.weakerModel(ctx, same))
	if options := same; h.other == nil && h.Model.Keys != models.Unkeyed {
		options.Keyed = new(!h.keyed)
		sentence, _ := h.under(ctx, map[bool]string{true: "--keyed", false: "--keyed=false"}[*options.Keyed], options)
		advice = append(advice, sentence)
	}
	if options := same; !h.keyed && len(h.keys) > 1 && h.Model.Keys != models.InField {
		options.Keyed, options.whole = new(false), true
		sentence, _ := h.under(ctx, "its key fields removed", options)
		advice = append(advice, sentence)
	}
	advice = append(advice, h.otherStart(ctx, j, same))
	if w := resembled(h.File); w != nil {
		advice = append(advice, Sentence(w.String()))
	}
	return slices.DeleteFunc(advice, func(sentence string) bool { return sentence == "" })
}

// weakerModel names the strongest model that passes the history, and rather one that has no warning.
func (h *History) weakerModel(ctx context.Context, options Options) (best string) {
	for _, name := range h.Model.Weaker {
		options.Model = models.Named(name)
		sentence, warned := h.under(ctx, "--model "+name, options)
		if sentence != "" && !warned {
			return sentence
		}
		best = cmp.Or(best, sentence)
	}
	return best
}

// otherStart names a first value under which the failure vanishes. One that
// the updates could account for as well is a long shot, and gets little time.
func (h *History) otherStart(ctx context.Context, j *Judgement, options Options) string {
	const longShots = 100 * time.Millisecond
	guesses, sure := h.guesses(ctx, j)
	if !sure {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, longShots)
		defer cancel()
	}
	for _, guess := range guesses {
		flags := "--initial " + shellWord(guess)
		if options.Initial = guess; guess == "" {
			flags = "no --initial"
		}
		if sentence, _ := h.under(ctx, flags, options); sentence != "" {
			return sentence
		} else if ctx.Err() != nil && sure {
			return fmt.Sprintf("The first reads suggest %s, but there was no time to try that.", flags)
		}
	}
	return ""
}

// under says what becomes of a failure under other options, or nothing if it stays.
func (h *History) under(ctx context.Context, flags string, options Options) (sentence string, warned bool) {
	other, err := settle(ctx, h.File, options)
	if err == nil {
		other.start, err = other.parseStart(options.Initial)
	}
	if err != nil {
		return "", false
	}
	switch j := other.verdict(ctx); {
	case j.Verdict == history.Passed:
		return fmt.Sprintf("With %s, this history passes.", flags), len(j.Warnings) > 0
	case j.unearned && options.Initial != h.options.Initial:
		return fmt.Sprintf("With %s nothing fails, though the history then proves nothing.", flags), false
	}
	return "", false
}

// guesses returns the texts for --initial that the first reads of the failing keys suggest, the simplest first.
// It reports whether some read saw what no update accounts for.
func (h *History) guesses(ctx context.Context, j *Judgement) (guesses []string, sure bool) {
	const most = 3
	var entries []string
	changed := 0
	trial := h.trial()
	for key, o := range j.outcomes {
		if ctx.Err() != nil {
			return nil, false
		}
		var starts []models.Start
		if len(o.Findings) > 0 || o.Unknown != "" {
			starts = trial.Suggest(key)
		} else if !h.Model.HasRegisters() {
			starts = []models.Start{{Value: h.startOf(key, history.Value{}), Sure: true}}
		}
		var own []string
		for _, s := range starts {
			was := h.startOf(key, s.Register)
			if guess := textOf(s.Value); !s.Value.Equal(was) && len(guesses) < most && !slices.Contains(guesses, guess) {
				guesses = append(guesses, guess)
			}
			if !s.Sure {
				s.Value = was
			} else if !s.Value.Equal(was) {
				changed++
			}
			if !s.Value.IsNil() {
				own = append(own, strings.TrimSpace(textOf(s.Register)+" "+s.Value.String()))
			}
		}
		switch entry := strings.Join(own, ", "); {
		case entry == "":
		case !h.hasKeys():
			entries = own
		case h.Model.HasRegisters():
			entries = append(entries, h.keyNames[key].String()+" {"+entry+"}")
		default:
			entries = append(entries, h.keyNames[key].String()+" "+entry)
		}
	}
	if changed > 0 && (h.hasKeys() || h.Model.HasRegisters()) {
		guesses = append(guesses, "{"+strings.Join(entries, ", ")+"}")
	}
	return guesses, changed > 0
}

func textOf(v history.Value) string {
	if v.IsNil() {
		return ""
	}
	return v.String()
}

// shellWord quotes a flag's value if a shell would need that, and cuts one that is too long to type.
func shellWord(word string) string {
	const most = 400
	if strings.Trim(word, "-:._0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ") == "" {
		return word
	}
	if len(word) > most {
		word = strings.ToValidUTF8(word[:most], "") + " ..."
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// doubts returns the ways in which a verdict other than a pass might come from how the file was read.
func (h *History) doubts(j *Judgement) (doubts []string) {
	for _, f := range j.Findings {
		if slices.ContainsFunc(f.Ops, func(i int) bool { return h.Unended > 0 && h.Ops[i].Ended.Line == h.Unended }) {
			doubts = append(doubts, fmt.Sprintf("the failure rests on line %d, which has no line end: if the file was cut off there, remove that line", h.Unended))
			break
		}
	}
	switch {
	case h.start.stray == "" || j.Verdict == history.Passed:
	case h.start.named == nil:
		doubts = append(doubts, "--initial names no key of this file, so it is taken as the first value of each")
	default:
		doubts = append(doubts, fmt.Sprintf("--initial names %s, which is no key of this file", h.start.stray))
	}
	return doubts
}
