package jobs_test

import (
	"cmp"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

type workflow struct {
	Env  map[string]string
	Jobs map[string]struct {
		If       string
		Strategy struct{ Matrix struct{ Shard []string } }
		Steps    []step
	}
}

type step struct {
	Uses, Run, If string
	With          map[string]string
}

const evenAfterFailure = "${{ !cancelled() }}"

// hub does what GitHub does for the actions that the workflow uses.
type hub struct {
	*testing.T
	workflow
	repository        string
	caches, artifacts map[string]string // folders, by key and by name
	junit             string            // as published
}

// runner is the machine of one job.
type runner struct {
	*hub
	dir, temp string
	context   map[string]string
}

func (r *runner) expand(text string) string {
	return regexp.MustCompile(`\$\{\{ .*? \}\}`).ReplaceAllStringFunc(text, func(expression string) string {
		value, known := r.context[strings.Trim(expression, "${} ")]
		if !known {
			r.Fatalf("%s has no value here", expression)
		}
		return value
	})
}

// job reports whether all steps succeeded.
func (h *hub) job(name string, night int, shard string) bool {
	job, r := h.Jobs[name], &runner{hub: h, dir: h.TempDir(), temp: h.TempDir()}
	r.context = map[string]string{"github.run_id": strconv.Itoa(9000 + night), "github.run_number": strconv.Itoa(night), "github.run_attempt": "1", "runner.temp": r.temp}
	if shard != "" {
		r.context["matrix.shard"], r.context["strategy.job-total"] = shard, strconv.Itoa(len(job.Strategy.Matrix.Shard))
	}
	ok := true
	for _, s := range job.Steps {
		switch {
		case !ok && s.If != evenAfterFailure:
		case s.Run != "":
			ok = r.shell(r.expand(s.Run)) && ok
		default:
			r.action(s)
		}
	}
	return ok
}

func (r *runner) shell(script string) bool {
	added, _ := os.ReadFile(filepath.Join(r.temp, "path")) // none at first
	env := []string{
		"RUNNER_TEMP=" + r.temp, "GITHUB_PATH=" + filepath.Join(r.temp, "path"),
		"PATH=" + strings.Join(append(strings.Fields(string(added)), os.Getenv("PATH")), ":"),
	}
	for name, value := range r.Env {
		env = append(env, name+"="+r.expand(value))
	}
	return command(r.T, r.dir, env, "bash", "-e", "-c", script)
}

func (r *runner) action(s step) {
	with := func(input string) string { return r.expand(s.With[input]) }
	at := with("path")
	if !filepath.IsAbs(at) {
		at = filepath.Join(r.dir, at)
	}
	switch action, _, _ := strings.Cut(s.Uses, "@"); action {
	case "actions/setup-go":
	case "actions/checkout":
		check(r.T, os.CopyFS(r.dir, os.DirFS(r.repository)))
	case "actions/upload-artifact":
		r.keep(r.artifacts, with("name"), at)
	case "actions/download-artifact":
		for name, from := range r.artifacts {
			if matches, _ := path.Match(cmp.Or(with("name"), with("pattern")), name); matches && with("pattern") != "" && with("merge-multiple") != "true" {
				check(r.T, os.CopyFS(filepath.Join(at, name), os.DirFS(from)))
			} else if matches {
				check(r.T, os.CopyFS(at, os.DirFS(from)))
			}
		}
	case "actions/cache/save":
		r.keep(r.caches, with("key"), at)
	case "actions/cache/restore":
		for _, key := range slices.Backward(slices.Sorted(maps.Keys(r.caches))) {
			if strings.HasPrefix(key, with("restore-keys")) {
				check(r.T, os.CopyFS(at, os.DirFS(r.caches[key])))
				break
			}
		}
	case "mikepenz/action-junit-report":
		r.junit = read(r.T, r.dir, with("report_paths"))
	default:
		r.Fatalf("this test does not know the action %s", s.Uses)
	}
}

// keep stores a folder, or a file without its permissions.
func (r *runner) keep(in map[string]string, name, from string) {
	info, err := os.Stat(from)
	check(r.T, err)
	if in[name] = r.TempDir(); info.IsDir() {
		check(r.T, os.CopyFS(in[name], os.DirFS(from)))
		return
	}
	check(r.T, os.WriteFile(filepath.Join(in[name], info.Name()), []byte(read(r.T, from)), 0o644))
}

func TestGitHubWorkflow(t *testing.T) {
	h := &hub{T: t, repository: usersRepository(t), caches: map[string]string{}, artifacts: map[string]string{}}
	need.Program(t, "bash")
	t.Parallel()
	check(t, yaml.Unmarshal([]byte(read(t, examples, "github-actions.yaml")), &h.workflow))
	if !strings.HasPrefix(h.Env["PROGRAM"], module+"/cmd/shakedown@") || h.Jobs["merge"].If != evenAfterFailure {
		t.Errorf("the program is %q, and the merge runs if %q", h.Env["PROGRAM"], h.Jobs["merge"].If)
	}
	h.Env["PROGRAM"], h.Env["FOR"] = "./cmd/mine", "300ms"
	if !h.job("build", 1, "") {
		t.Fatal("the build failed")
	}
	night := func(number int, shards []string) bool {
		h.artifacts, h.junit = map[string]string{"program": h.artifacts["program"]}, ""
		for _, shard := range shards {
			h.job("shard", number, shard)
		}
		return h.job("merge", number, "")
	}
	all := h.Jobs["shard"].Strategy.Matrix.Shard
	if !night(1, all) {
		t.Error("the first night failed")
	}
	wantJUnit(t, h.junit, "")

	// Now a runner is lost, and the others fail.
	blind := "cases: [{system: psr-n, duration: 3s, expect: fail, within: 1}]"
	check(t, os.WriteFile(filepath.Join(h.repository, h.Env["SUITE"]), []byte(blind), 0o666))
	if night(2, all[1:]) {
		t.Error("the second night passed")
	}
	wantJUnit(t, h.junit, "1 case did not go as expected and 1 shard did not report")
	if page := read(t, h.artifacts["site"], "index.html"); !strings.Contains(page, `id="trend"`) {
		t.Error("the site does not remember the first night")
	}
}
