package nightly

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	_ "embed"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/yamlfile"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// DefaultSuite is the text of the suite that runs when none is named.
//
//go:embed default.yaml
var DefaultSuite []byte

// A case that expects a finding must show it within this many seeds, unless it says otherwise.
const (
	withinSimulated  = 200
	withinContainers = 3
)

// Suite is the cases of a night.
type Suite struct {
	Name  string
	cases []suiteCase
}

// suiteCase is what to run, and what should come of it.
type suiteCase struct {
	name   string
	spec   testbed.Spec
	plan   *history.Plan // of some seed, for what all of them share
	weight float64
	// seed, if set, is the only seed that the case runs, as a shrunk schedule needs.
	seed    *int64
	explore exploring
	expectation
}

// ReadSuite reads a suite file, or with no path, the default suite. It plans
// each case, so that a mistake shows now and not in the morning.
func ReadSuite(path string) (*Suite, error) {
	file, err := yamlfile.Parse("the default suite", bytes.NewReader(DefaultSuite))
	if path != "" {
		file, err = yamlfile.Open(path)
	}
	if err != nil {
		return nil, err
	}
	suite := &Suite{Name: cmp.Or(path, "default")}
	list := file.Root().Fields("cases")["cases"].Require("[{system: psr-n}]")
	for _, entry := range list.Items("a case") {
		c := readCase(entry, filepath.Dir(path))
		if slices.ContainsFunc(suite.cases, func(other suiteCase) bool { return other.name == c.name }) {
			entry.Fail("two cases are called %q: give this one a name of its own", c.name)
		}
		suite.cases = append(suite.cases, c)
	}
	if len(suite.cases) == 0 {
		list.Fail("there are no cases: add one such as - system: psr-n")
	}
	return suite, file.Err()
}

func readCase(entry yamlfile.Value, dir string) suiteCase {
	in := entry.Fields("name", "system", "backend", "workload", "nodes", "duration", "rate", "faults", "schedule", "options", "set",
		"seed", "weight", "expect", "check", "allow", "within", "explore")
	c := suiteCase{spec: readSpec(in, dir), weight: cmp.Or(in["weight"].Float(0.01, 1000), 1)}
	if in["seed"].Set() {
		c.seed = new(int64(in["seed"].Int(0, min(testbed.MaxSeed, math.MaxInt))))
	}
	var err error
	if c.plan, err = testbed.NewPlan(c.spec); err != nil {
		entry.Fail("%w", err)
		return c
	}
	c.readExpectation(in)
	c.readExplore(in)
	c.name = cmp.Or(in["name"].Text(), strings.Join(c.huntArgs()[1:], " "))
	return c
}

func readSpec(in map[string]yamlfile.Value, dir string) testbed.Spec {
	beside := func(path string) string {
		if filepath.IsAbs(path) || dir == "." {
			return path
		}
		return filepath.Join(dir, path)
	}
	spec := testbed.Spec{
		System: in["system"].Require("psr-n").Text(), Backend: in["backend"].Word(), Workload: in["workload"].Word(),
		Nodes: in["nodes"].Int(1, history.MaxNodes), Duration: in["duration"].Duration(time.Millisecond, 24*time.Hour),
		Rate: in["rate"].Float(0.001, 1e9), Options: map[string]string{},
	}
	if strings.ContainsAny(spec.System, "/.") {
		spec.System = beside(spec.System)
	}
	if in["schedule"].Set() {
		spec.Schedule = beside(in["schedule"].Text())
	}
	if faults := in["faults"]; faults.IsList() {
		for _, item := range faults.Items("a fault") {
			spec.Faults = append(spec.Faults, item.Word())
		}
		if len(spec.Faults) == 0 {
			spec.Faults = []string{"none"}
		}
	} else if faults.Set() {
		spec.Faults = strings.Split(strings.ReplaceAll(faults.Word(), " ", ""), ",")
	}
	for _, option := range slices.Concat(in["options"].Entries(), in["set"].Entries()) {
		spec.Options[strings.ToLower(option.Key)] = option.Value.Text()
	}
	return spec
}

func (c *suiteCase) readExpectation(in map[string]yamlfile.Value) {
	c.verdict, c.check = history.Verdict(cmp.Or(in["expect"].Word(), "pass")), in["check"].Word()
	if !slices.Contains([]history.Verdict{history.Passed, history.Excused, history.Failed}, c.verdict) {
		in["expect"].Fail("expect is %q: choose from pass, excused, fail", in["expect"].Text())
	}
	checks := []string{history.Health}
	for _, promise := range c.plan.Contract.Promises {
		checks = append(checks, promise.Check)
	}
	if i := slices.IndexFunc(checks, func(name string) bool { return strings.EqualFold(name, c.check) }); i >= 0 {
		c.check = checks[i]
	} else if c.check != "" {
		in["check"].Fail("%s has no check %q here: choose from %s", c.plan.System, c.check, strings.Join(checks, ", "))
	}
	for _, key := range []string{"check", "within"} {
		if in[key].Set() && c.verdict == history.Passed {
			in[key].Fail("%s describes the finding that a case expects: add expect: fail or expect: excused, or remove it", key)
		}
	}
	c.readAllowed(in["allow"])
	c.within = in["within"].Int(1, 1_000_000_000)
	switch {
	case c.seed != nil:
		c.within = 1
	case c.inContainers():
		c.within = cmp.Or(c.within, withinContainers)
	default:
		c.within = cmp.Or(c.within, withinSimulated)
	}
}

func (c *suiteCase) inContainers() bool { return c.plan.Backend == history.Docker }

// huntArgs returns the case's command line, less its seeds.
func (c *suiteCase) huntArgs() []string {
	args := c.plan.Repeat // run SYSTEM ... --seed N
	args = slices.Concat([]string{"hunt"}, args[1:len(args)-2])
	if c.explore == exploreOnly {
		return append(args, "--explore")
	}
	return args
}

// hash identifies what the cases run and expect. Paths are left out, since
// shards may have the same suite in different places.
func (s *Suite) hash() string {
	sum := sha256.New()
	for _, c := range s.cases {
		p := c.plan
		var systemFile history.SystemFile
		if p.File != nil {
			systemFile.Text, systemFile.Includes = p.File.Text, p.File.Includes
		}
		// Plain data cannot fail to encode.
		_ = json.NewEncoder(sum).Encode([]any{
			p.System, systemFile, p.Backend, p.Workload, p.Nodes, p.Duration, p.Rate, p.Options, c.spec.Faults, p.Faults, p.Clients,
			c.seed, c.verdict, c.check, c.within, c.allowExcused,
		})
		for _, a := range c.allowed {
			fmt.Fprintln(sum, a)
		}
		if c.explore != exploreHalf && c.obstacleToSearch() == "" { // a suite that says nothing keeps its hash
			fmt.Fprintln(sum, "explore", c.explore)
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil)[:6])
}
