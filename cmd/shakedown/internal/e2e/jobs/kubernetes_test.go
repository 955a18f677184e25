package jobs_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"
)

type cronJob struct {
	Metadata struct{ Name string }
	Spec     struct {
		Schedule    string
		Lateness    int `yaml:"startingDeadlineSeconds"`
		JobTemplate struct {
			Spec struct {
				Completions int
				Deadline    int `yaml:"activeDeadlineSeconds"`
				Template    struct {
					Spec struct {
						Init       []container `yaml:"initContainers"`
						Containers []container
					}
				}
			}
		} `yaml:"jobTemplate"`
	}
}

type container struct {
	Args []string
	Env  []struct {
		Name      string
		ValueFrom struct {
			FieldRef struct {
				FieldPath string `yaml:"fieldPath"`
			} `yaml:"fieldRef"`
		} `yaml:"valueFrom"`
	}
}

func cronJobs(t *testing.T) (shards, merge cronJob) {
	jobs := map[string]cronJob{}
	for decoder := yaml.NewDecoder(strings.NewReader(read(t, examples, "kubernetes.yaml"))); ; {
		var job cronJob
		err := decoder.Decode(&job)
		if errors.Is(err, io.EOF) {
			return jobs["shakedown-shards"], jobs["shakedown-merge"]
		}
		check(t, err)
		jobs[job.Metadata.Name] = job
	}
}

func (j cronJob) timeOfDay(t *testing.T) time.Duration {
	var minute, hour time.Duration
	_, err := fmt.Sscanf(j.Spec.Schedule, "%d %d * * *", &minute, &hour)
	check(t, err)
	return hour*time.Hour + minute*time.Minute
}

func (j cronJob) flag(t *testing.T, name string) time.Duration {
	args := j.Spec.JobTemplate.Spec.Template.Spec.Containers[0].Args
	d, err := time.ParseDuration(args[slices.Index(args, name)+1])
	check(t, err)
	return d
}

func TestKubernetesMergesAfterTonightAndLongAfterYesterday(t *testing.T) {
	shards, merge := cronJobs(t)
	deadline := time.Duration(shards.Spec.JobTemplate.Spec.Deadline) * time.Second
	sinceEnd := merge.timeOfDay(t) - shards.timeOfDay(t) - time.Duration(shards.Spec.Lateness)*time.Second - deadline
	if maxAge := merge.flag(t, "--max-age"); shards.flag(t, "--for") >= deadline || sinceEnd <= 0 || sinceEnd+deadline > maxAge || sinceEnd+24*time.Hour < maxAge {
		t.Errorf("the merge comes %v after the shards' deadline of %v", sinceEnd, deadline)
	}
}

func TestKubernetesJobs(t *testing.T) {
	repository, volume, program := usersRepository(t), t.TempDir(), filepath.Join(t.TempDir(), "shakedown.exe")
	t.Parallel()
	if !command(t, repository, nil, "go", "build", "-o", program, "./cmd/mine") {
		t.Fatal("the build failed")
	}
	pod := func(j cronJob, uid string, index int) bool {
		fields := map[string]string{
			"metadata.labels['batch.kubernetes.io/controller-uid']":            uid,
			"metadata.annotations['batch.kubernetes.io/job-completion-index']": strconv.Itoa(index),
		}
		spec := j.Spec.JobTemplate.Spec.Template.Spec
		return !slices.ContainsFunc(slices.Concat(spec.Init, spec.Containers), func(c container) bool {
			// The image has nightly as /suite. Here a night is short, and the store small.
			swaps := []string{"/suite/", filepath.Join(repository, "nightly") + "/", "6h", "300ms", "2GB", "1"}
			for _, variable := range c.Env {
				swaps = append(swaps, "$("+variable.Name+")", fields[variable.ValueFrom.FieldRef.FieldPath])
			}
			args := []string{program}
			for _, arg := range c.Args {
				args = append(args, strings.NewReplacer(swaps...).Replace(arg))
			}
			return !command(t, volume, nil, args...)
		})
	}
	shards, merge := cronJobs(t)
	night := func(uid string, first int) bool {
		for index := first; index < shards.Spec.JobTemplate.Spec.Completions; index++ {
			pod(shards, uid, index)
		}
		return pod(merge, "", 0)
	}

	command(t, volume, nil, program, "run", "psr-n", "--duration", "3s", "--store", "store")
	old, _ := filepath.Glob(filepath.Join(volume, "store", "*.db"))
	if !night("monday", 0) || len(old) != 1 {
		t.Fatalf("the first night failed, in a store of %v", old)
	}
	wantJUnit(t, read(t, volume, "site", "junit.xml"), "")
	if _, err := os.Stat(old[0]); err == nil {
		t.Error("the store was not pruned")
	}
	if night("tuesday", 1) {
		t.Error("a night passed on yesterday's shard")
	}
	wantJUnit(t, read(t, volume, "site", "junit.xml"), "shard-0 is stale")
}
