package experiment

import (
	"math"
	"slices"
	"strconv"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
)

// maxTicks is as many labels as fit along an axis.
const maxTicks = 9

// scale maps an axis's values to the picture.
type scale struct {
	log       bool
	low, high float64 // the values at its ends
	from, to  float64 // where those are drawn
	ticks     []float64
	names     []string
}

// tick is a labelled place on an axis.
type tick struct {
	At    float64
	Label string
}

// newScale fits an axis to values, which it may assume are drawable.
func newScale(axis result.Axis, values []float64, from, to float64) scale {
	s := scale{log: axis.Log, from: from, to: to}
	if len(values) == 0 {
		values = []float64{1}
	}
	low, high := slices.Min(values), slices.Max(values)
	if axis.Log {
		s.ticks = logTicks(low, high)
	} else {
		s.ticks = linearTicks(min(low, 0), max(high, 0)) // an axis cut short would magnify every gap
	}
	s.low, s.high = s.ticks[0], s.ticks[len(s.ticks)-1]
	return s
}

// newXScale is newScale, but puts the ticks where the measurements are if their labels fit.
func newXScale(axis result.Axis, values []float64, from, to float64) scale {
	if len(axis.Names) > 0 {
		s := scale{low: -0.5, high: float64(len(axis.Names)) - 0.5, from: from, to: to, names: axis.Names}
		for i := range axis.Names {
			s.ticks = append(s.ticks, float64(i))
		}
		return s
	}
	const inset, labelWidth = 18, 30
	xs := slices.Compact(slices.Sorted(slices.Values(values)))
	if len(xs) < 2 {
		return newScale(axis, values, from+inset, to-inset)
	}
	s := scale{log: axis.Log, low: xs[0], high: xs[len(xs)-1], from: from + inset, to: to - inset, ticks: xs}
	for i := range xs[1:] {
		if s.at(xs[i+1])-s.at(xs[i]) < labelWidth {
			return newScale(axis, values, from+inset, to-inset)
		}
	}
	return s
}

// linearTicks returns round numbers from at most low to at least high.
func linearTicks(low, high float64) []float64 {
	if low == high {
		high = low + 1
	}
	step := math.Pow(10, math.Floor(math.Log10((high-low)/6)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if (high-low)/(step*factor) <= 6 || factor == 10 {
			step *= factor
			break
		}
	}
	var ticks []float64
	for i := math.Floor(low / step); i <= math.Ceil(high/step); i++ {
		ticks = append(ticks, i*step)
	}
	return ticks
}

// logTicks returns the finest ladder of round numbers that spans low to high and fits.
func logTicks(low, high float64) []float64 {
	if low == high {
		low, high = low/2, high*2
	}
	var ticks []float64
	for _, rungs := range [][]float64{{1, 2, 5}, {1, 3}, {1}} {
		ticks = nil
		for power := math.Floor(math.Log10(low)); power <= math.Ceil(math.Log10(high)); power++ {
			for _, rung := range rungs {
				switch t := rung * math.Pow(10, power); {
				case t <= low:
					ticks = []float64{t}
				case len(ticks) == 0 || ticks[len(ticks)-1] < high:
					ticks = append(ticks, t)
				}
			}
		}
		if len(ticks) <= maxTicks {
			break
		}
	}
	return ticks
}

// at returns where a value is drawn, to a tenth of a pixel.
func (s scale) at(v float64) float64 {
	share := (v - s.low) / (s.high - s.low)
	if s.log {
		share = math.Log(v/s.low) / math.Log(s.high/s.low)
	}
	return math.Round(10*(s.from+share*(s.to-s.from))) / 10
}

func (s scale) labels() []tick {
	var ticks []tick
	for _, t := range s.ticks {
		ticks = append(ticks, tick{s.at(t), s.label(t)})
	}
	return ticks
}

func (s scale) label(v float64) string {
	if i := int(v); i >= 0 && i < len(s.names) {
		return s.names[i]
	}
	// Through six digits first, since 3 times 0.1 is not 0.3.
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 6, 64), 64)
	return strconv.FormatFloat(rounded+0, 'f', -1, 64)
}
