//go:build unix

package main

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// command is the path of a build of shakedown.
type command string

// usage is what one process took.
type usage struct {
	time time.Duration // of the processors
	peak float64       // resident bytes
}

func (c command) run(args ...string) (usage, error) {
	store := string(c) + "-runs"
	defer os.RemoveAll(store)
	cmd := exec.Command(string(c), append(args, "--store", store)...)
	if out, err := cmd.CombinedOutput(); err != nil {
		return usage{}, fmt.Errorf("%s %s: %w\n%s", filepath.Base(string(c)), strings.Join(args, " "), err, out)
	}
	state := cmd.ProcessState
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	return usage{state.UserTime() + state.SystemTime(), peak}, nil
}

// best has the commands take three turns, and returns the least time and the highest peak of each.
// A virtual machine's host may take idle memory away, and charge the next process that touches it.
func best(commands []command, args ...string) ([]usage, error) {
	least := make([]usage, len(commands))
	for range 3 {
		for i, c := range commands {
			used, err := c.run(args...)
			if err != nil {
				return nil, err
			}
			least[i] = usage{min(used.time, cmp.Or(least[i].time, used.time)), max(used.peak, least[i].peak)}
		}
	}
	return least, nil
}

func buildPresent(dir string) (command, error) {
	path := filepath.Join(dir, "now")
	return command(path), steps("run this from the module's root", []string{"go", "build", "-buildvcs=false", "-o", path, "./cmd/shakedown"})
}

func buildRelease(dir, commit string) (command, error) {
	path, archive := filepath.Join(dir, "released"), filepath.Join(dir, "released.tar")
	return command(path), steps("a shallow clone needs git fetch --unshallow",
		[]string{"git", "archive", "--prefix=tree/", "-o", archive, commit},
		[]string{"tar", "-C", dir, "-xf", archive},
		[]string{"go", "build", "-C", filepath.Join(dir, "tree"), "-buildvcs=false", "-o", path, "./cmd/shakedown"})
}

func steps(remedy string, commands ...[]string) error {
	for _, step := range commands {
		if out, err := exec.Command(step[0], step[1:]...).CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w: %s(%s)", strings.Join(step, " "), err, out, remedy)
		}
	}
	return nil
}
