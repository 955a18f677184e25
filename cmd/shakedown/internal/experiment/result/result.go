// Package result holds what an experiment found, as plain data. It imports
// nothing of ours, so that pages can be drawn from it without the testbed.
package result

import "fmt"

// Result is one experiment, carried out.
type Result struct {
	// Experiment, Paper, Backend, Runs and Seconds are filled in by the frame.
	Experiment string  `json:"experiment"`
	Paper      string  `json:"paper"`
	Backend    string  `json:"backend"`
	Runs       int     `json:"runs"`
	Seconds    float64 `json:"seconds"`

	// Method says in a few sentences what was run and what was measured.
	Method     string      `json:"method"`
	Claims     []Claim     `json:"claims"`
	Parameters []Parameter `json:"parameters"`
	Tables     []Table     `json:"tables,omitempty"`
	Plots      []Plot      `json:"plots,omitempty"`
	// Notes say why the figures came out as they did, one paragraph each.
	Notes []string `json:"notes,omitempty"`
}

// Tally says how many of the claims hold.
func (r *Result) Tally() string {
	held := 0
	for _, c := range r.Claims {
		if c.Holds {
			held++
		}
	}
	return fmt.Sprintf("Claims that hold: %d of %d", held, len(r.Claims))
}

// Claim is a statement of the paper's, put to the test.
type Claim struct {
	Claim    string `json:"claim"`    // one sentence
	Paper    string `json:"paper"`    // the paper's figure
	Measured string `json:"measured"` // ours
	Holds    bool   `json:"holds"`
	// Rule says when the claim counts as holding, such as "within a quarter of the paper's figure".
	Rule string `json:"rule,omitempty"`
}

// Parameter is a setting that the figures depend on.
type Parameter struct {
	Name   string `json:"name"`
	Value  string `json:"value"`
	Source Source `json:"source"`
	Why    string `json:"why,omitempty"` // the reason for a choice, or the point of a calibration
}

// Source says where a parameter's value comes from.
type Source string

// The sources of a parameter.
const (
	FromPaper  Source = "paper"      // the paper gives it
	Chosen     Source = "chosen"     // the paper does not give it
	Calibrated Source = "calibrated" // it was fitted to one of the paper's figures
)

// Table is a table of text. Every row is as long as the header.
type Table struct {
	Title  string     `json:"title"`
	Header []string   `json:"header"`
	Rows   [][]string `json:"rows"`
}
