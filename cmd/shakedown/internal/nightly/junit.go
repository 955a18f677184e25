package nightly

import (
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
)

type totals struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
	Skipped  int    `xml:"skipped,attr"`
	Time     string `xml:"time,attr"`
}

type testSuites struct {
	XMLName xml.Name `xml:"testsuites"`
	totals
	Suite testSuite `xml:"testsuite"`
}

type testSuite struct {
	totals
	Timestamp  string     `xml:"timestamp,attr"`
	Properties []property `xml:"properties>property"`
	Cases      []testCase `xml:"testcase"`
}

type property struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

type properties struct {
	All []property `xml:"property"`
}

type testCase struct {
	Name       string      `xml:"name,attr"`
	Class      string      `xml:"classname,attr"`
	Time       string      `xml:"time,attr"`
	Properties *properties `xml:"properties"`
	Failure    *problem    `xml:"failure"`
	Error      *problem    `xml:"error"`
	Skipped    *problem    `xml:"skipped"`
	Output     string      `xml:"system-out,omitempty"`
}

type problem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// writeJUnit writes junit.xml, with a test for each case. It has a failure or an
// error if and only if the night did not go as its suite expects.
func writeJUnit(w io.Writer, n *summary.Night) error {
	suite := testSuite{
		totals:    totals{Name: terminal.Printable("shakedown nightly: " + n.Suite), Time: seconds(n.Seconds.Wall)},
		Timestamp: n.Started.UTC().Format("2006-01-02T15:04:05"),
		Properties: []property{
			{"version", terminal.Printable(n.Version)}, {"seed", strconv.FormatInt(n.Seed, 10)},
			{"seeds", strconv.Itoa(n.Seeds)}, {"interrupted", strconv.FormatBool(n.Interrupted)},
		},
	}
	for _, known := range []property{{"night", terminal.Printable(n.Name)}, {"build", terminal.Printable(n.Build)}} {
		if known.Value != "" {
			suite.Properties = append(suite.Properties, known)
		}
	}
	if n.Explored.Runs > 0 {
		suite.Properties = append(suite.Properties, property{"explored_runs", strconv.Itoa(n.Explored.Runs)})
	}
	for _, c := range n.Cases {
		suite.add(caseTest(c))
	}
	if len(n.Missing) > 0 || !n.OK && suite.Failures+suite.Errors == 0 {
		suite.add(testCase{
			Name: "the night is whole", Class: "shakedown", Time: seconds(0),
			Error: &problem{words.NightConclusion(n), strings.Join(words.NightCaveats(n), "\n")},
		})
	}
	text, err := xml.MarshalIndent(testSuites{totals: suite.totals, Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

func (s *testSuite) add(test testCase) {
	s.Cases, s.Tests = append(s.Cases, test), s.Tests+1
	switch {
	case test.Failure != nil:
		s.Failures++
	case test.Error != nil:
		s.Errors++
	case test.Skipped != nil:
		s.Skipped++
	}
}

func caseTest(c summary.Case) testCase {
	var alarms, output strings.Builder
	words.Say(&output, "%s", words.Ran(c.Seeds, c.Verdicts, c.Explored))
	for _, note := range c.Explored.Notes {
		words.Indent(&output, "Note: ", note)
	}
	for _, warning := range c.Warnings {
		words.Indent(&output, "Warning: ", warning)
	}
	for _, f := range c.Findings {
		if f := (words.NightFinding{Finding: f, Case: c.Name}); f.Alarming() {
			printFinding(&alarms, f)
		} else {
			printFinding(&output, f)
		}
	}
	if c.Error != "" {
		words.Indent(&alarms, "Harness error: ", c.Error)
	}
	test := testCase{Name: terminal.Printable(c.Name), Class: terminal.Printable("shakedown." + c.Backend), Time: seconds(c.Seconds.Wall)}
	trouble := &problem{terminal.Printable(c.Reason), alarms.String()}
	switch c.Status {
	case summary.Expected:
		output.WriteString(trouble.Text)
	case summary.Unexpected:
		test.Failure = trouble
	case summary.Skipped, summary.Undecided:
		test.Skipped = trouble
	default:
		test.Error = trouble
	}
	if len(c.Warnings) > 0 {
		test.Properties = &properties{}
	}
	for _, warning := range c.Warnings {
		test.Properties.All = append(test.Properties.All, property{"warning", terminal.Printable(warning)})
	}
	test.Output = output.String()
	return test
}

func seconds(s float64) string { return strconv.FormatFloat(s, 'f', 3, 64) }
