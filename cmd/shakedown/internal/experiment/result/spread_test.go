package result

import (
	"math"
	"testing"
)

func TestSpread(t *testing.T) {
	for want, values := range map[string][]float64{
		"none":                {math.NaN(), math.Inf(1)},
		"0":                   {0},
		"0.00123":             {0.001234},
		"10.0":                {9.9999, 10.0001},
		"12346":               {12345.6},
		"2.00 (1.00–4.00)":    {1, 4, math.NaN(), 1},
		"-20.0 (-30.0–-10.0)": {-10, -30},
	} {
		if got := SpreadOf(values...).String(); got != want {
			t.Errorf("%v gives %s, want %s", values, got, want)
		}
	}
}

func TestSeriesLeavesOutWhatWasNotMeasured(t *testing.T) {
	s := PaperSeries("move", []float64{0, 1, 2}, []float64{54, math.NaN(), 235})
	if len(s.Points) != 2 || s.Points[1].X != 2 || s.Points[1].Mean != 235 {
		t.Errorf("%+v", s.Points)
	}
}
