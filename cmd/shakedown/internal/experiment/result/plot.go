package result

// Plot is a few series over two axes.
type Plot struct {
	Title   string   `json:"title"`
	Caption string   `json:"caption,omitempty"`
	X       Axis     `json:"x"`
	Y       Axis     `json:"y"`
	Series  []Series `json:"series"`
}

// Axis is one axis of a plot. Its range follows from the points.
type Axis struct {
	Label string `json:"label"` // with the unit
	// Log makes the scale logarithmic. Points at or below zero are then not drawn.
	Log bool `json:"log,omitempty"`
	// Names, on the x axis, makes it one of categories: x=0 is the first name.
	// Points are then not joined by lines.
	Names []string `json:"names,omitempty"`
}

// Series is one line of a plot. Throughout a page, series with the same name
// share a colour and a shape, so give the paper's series the name of ours.
type Series struct {
	Name string `json:"name"`
	// Paper says that the figures are the paper's. They are drawn dashed and hollow.
	Paper  bool    `json:"paper,omitempty"`
	Points []Point `json:"points"`
}

// Point is a measurement at one x.
type Point struct {
	X float64 `json:"x"`
	Spread
}

// Add adds a point, unless nothing was measured.
func (s *Series) Add(x float64, y Spread) {
	if y.N > 0 {
		s.Points = append(s.Points, Point{x, y})
	}
}

// PaperSeries returns the paper's figures ys, at xs.
func PaperSeries(name string, xs, ys []float64) Series {
	s := Series{Name: name, Paper: true}
	for i, x := range xs {
		s.Add(x, SpreadOf(ys[i]))
	}
	return s
}
