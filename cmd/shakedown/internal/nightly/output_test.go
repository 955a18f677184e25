package nightly

import (
	"bytes"
	"encoding/xml"
	"io"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/internal/dev/rendertest"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/internal/render/nightpage"
)

func TestText(t *testing.T) {
	var out strings.Builder
	Print(&out, rendertest.Night())
	rendertest.Golden(t, "night.txt", out.String())
}

func TestHostileTextCannotDriveTheTerminal(t *testing.T) {
	var out strings.Builder
	Print(&out, rendertest.HostileNight())
	rendertest.Harmless(t, out.String())
}

// junit is the file as a CI server reads it.
type junit struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
	Skipped  int `xml:"skipped,attr"`
	Cases    []struct {
		Name    string `xml:"name,attr"`
		Failure string `xml:"failure"`
	} `xml:"testsuite>testcase"`
}

func readJUnit(t *testing.T, n *summary.Night) (j junit, text string) {
	t.Helper()
	var out bytes.Buffer
	rendertest.Check(t, writeJUnit(&out, n))
	rendertest.Check(t, xml.Unmarshal(out.Bytes(), &j))
	return j, out.String()
}

func TestJUnit(t *testing.T) {
	_, text := readJUnit(t, rendertest.Night())
	rendertest.Golden(t, "junit.xml", text)
}

func TestJUnitFailsWhenTheNightDoes(t *testing.T) {
	for _, test := range []struct {
		name                      string
		night                     summary.Night
		failures, errors, skipped int
		conclusion                string
	}{
		{"expected", summary.Night{OK: true, Cases: []summary.Case{{Status: summary.Expected}, {Status: summary.Skipped}}}, 0, 0, 1, "PASS  1 case went as expected and 1 was skipped."},
		{"unexpected", summary.Night{Cases: []summary.Case{{Status: summary.Expected}, {Status: summary.Unexpected}}}, 1, 0, 0, "FAIL  1 case did not go as expected."},
		{"broken", summary.Night{Cases: []summary.Case{{Status: summary.Broken}}}, 0, 1, 0, "FAIL  1 case could not be run."},
		{"shard missing", summary.Night{ShardCount: 2, Missing: []int{1}, Cases: []summary.Case{{Status: summary.Expected}}}, 0, 1, 0, "FAIL  1 shard did not report."},
		{"nothing ran", summary.Night{Cases: []summary.Case{{Status: summary.Skipped}}}, 0, 1, 1, "FAIL  No case ran."},
		{"empty", summary.Night{}, 0, 1, 0, "FAIL  No case ran."},
	} {
		j, text := readJUnit(t, &test.night)
		if j.Failures != test.failures || j.Errors != test.errors || j.Skipped != test.skipped || j.Tests != len(j.Cases) {
			t.Errorf("%s:\n%s", test.name, text)
		}
		var out strings.Builder
		if Print(&out, &test.night); !strings.HasSuffix(out.String(), test.conclusion+"\n") {
			t.Errorf("%s:\n%s", test.name, &out)
		}
		rendertest.Check(t, nightpage.WriteInFolder(io.Discard, &test.night))
	}
}

func TestHostileTextStaysTextInJUnit(t *testing.T) {
	n := rendertest.HostileNight()
	j, _ := readJUnit(t, n)
	if len(j.Cases) != len(n.Cases) {
		t.Fatalf("%d tests for %d cases", len(j.Cases), len(n.Cases))
	}
	rendertest.Harmless(t, j.Cases[0].Name)
	rendertest.Harmless(t, j.Cases[0].Failure)
}
