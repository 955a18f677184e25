package result

import (
	"math"
	"strconv"
)

// Spread sums up one figure over several seeds.
type Spread struct {
	Mean float64 `json:"mean"`
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	N    int     `json:"n"` // how many values there were
}

// SpreadOf returns the mean and the range of values. It leaves out those that
// are not finite, such as the mean of a run that had nothing to measure.
func SpreadOf(values ...float64) Spread {
	var s Spread
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			continue
		}
		if s.N++; s.N == 1 {
			s.Low, s.High = v, v
		}
		s.Mean += (v - s.Mean) / float64(s.N)
		s.Low, s.High = min(s.Low, v), max(s.High, v)
	}
	return s
}

// SpreadBy returns the spread of one figure of each sample.
func SpreadBy[T any](samples []T, figure func(T) float64) Spread {
	values := make([]float64, len(samples))
	for i, sample := range samples {
		values[i] = figure(sample)
	}
	return SpreadOf(values...)
}

// String gives the mean, and the range if there is one to see: "12.3 (11.9–13.0)".
func (s Spread) String() string {
	if s.N == 0 {
		return "none"
	}
	if Number(s.Low) == Number(s.High) {
		return Number(s.Mean)
	}
	return Number(s.Mean) + " (" + Number(s.Low) + "–" + Number(s.High) + ")"
}

// Number writes x to three significant digits, or in full from 100 on.
func Number(x float64) string {
	decimals := 0
	if size := math.Abs(x); size > 0 && size < 100 {
		decimals = min(2-int(math.Floor(math.Log10(size*1.0005))), 6) // 9.999 rounds to 10.0, not 10.00
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}
