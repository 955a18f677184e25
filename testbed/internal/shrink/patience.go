package shrink

import "math"

const (
	// firstAttempts finds, 99 times in 100, what shows one time in four.
	firstAttempts = 16
	// missed is the accepted chance of passing over a smaller plan that has the finding. That costs only a step.
	missed = 0.1
)

// Patience says how often to try a plan whose finding shows only at times.
type Patience struct {
	// Fixed, if positive, is the number for every plan.
	Fixed int
	// The plans that showed the finding did so Shown times, in Of attempts.
	Shown, Of int
}

// Attempts returns how often the next plan is tried before it counts as not
// showing. Most plans of a search do not, so a finding that shows readily gets few.
func (p Patience) Attempts() int {
	if p.Fixed > 0 {
		return p.Fixed
	}
	if p.Shown == 0 {
		return firstAttempts
	}
	rate := float64(p.Shown) / float64(p.Of+1) // the one more keeps early luck from counting as certainty
	return min(max(int(math.Ceil(math.Log(missed)/math.Log(1-rate))), 2), firstAttempts)
}

// Showed notes that a plan showed the finding at its nth attempt.
func (p *Patience) Showed(n int) { p.Shown, p.Of = p.Shown+1, p.Of+n }
