//go:build unix

package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/checkers/internal/oracle"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/jepsen"
)

// Porcupine is stopped at either limit, and counts with the time that it has then used.
const (
	porcupineTime   = 10 * time.Second
	porcupineMemory = 3e9
)

// task is the work of one process.
type task struct {
	Shape     oracle.Shape
	Seed      uint64
	Stale     bool
	Porcupine bool
	// Write is a file to put the history in, in place of checking it. Read is one to check.
	Write, Read string
}

type measurement struct {
	Time    time.Duration
	Memory  float64 // the process's peak, in bytes
	Stopped bool
}

func (t task) run() (m measurement, err error) {
	self, err := os.Executable()
	if err != nil {
		return m, err
	}
	description, err := json.Marshal(t)
	if err != nil {
		return m, err
	}
	cmd := exec.Command(self, "-measure", string(description))
	cmd.Env, cmd.Stderr = append(os.Environ(), "GOMAXPROCS=1"), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return m, fmt.Errorf("%s: %w", description, err)
	}
	err = json.Unmarshal(out, &m)
	return m, err
}

// usage returns this process's time on the processor so far, and its peak memory.
func usage() (time.Duration, float64) {
	var u syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &u); err != nil {
		panic(err) // it fails only for a wrong argument
	}
	peak := float64(u.Maxrss)
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	return time.Duration(u.Utime.Nano() + u.Stime.Nano()), peak
}

func serve(description string) error {
	var t task
	if err := json.Unmarshal([]byte(description), &t); err != nil {
		return err
	}
	work, err := t.prepare()
	if err != nil {
		return err
	}
	runtime.GC()
	began, _ := usage()
	finish := func(stopped bool) error {
		now, peak := usage()
		return json.NewEncoder(os.Stdout).Encode(measurement{min(now-began, porcupineTime), peak, stopped})
	}
	done := make(chan error, 1)
	go func() { done <- work() }()
	for tick := time.Tick(50 * time.Millisecond); ; {
		select {
		case err := <-done:
			return errors.Join(err, finish(false))
		case <-tick:
		}
		if now, peak := usage(); t.Porcupine && (now-began >= porcupineTime || peak >= porcupineMemory) {
			return finish(true)
		}
	}
}

// prepare returns the work that is to be timed, whose error is a wrong verdict.
func (t task) prepare() (func() error, error) {
	if t.Read != "" {
		return t.checkFile, nil
	}
	if t.Stale && t.Shape.Model == register {
		t.Shape.Bug = oracle.StaleReplica
	}
	h := t.Shape.Generate(rand.New(rand.NewPCG(t.Seed, 0)))
	switch {
	case t.Write != "":
		return func() error { return t.write(h) }, nil
	case t.Porcupine:
		check := h.Porcupine()
		return func() error { return t.expect(check(nil) == porcupine.Illegal) }, nil
	}
	return func() error {
		failed := false
		for _, o := range h.Judge(context.Background(), 2<<30, 1) {
			if failed = failed || len(o.Findings) > 0; o.Unknown != "" {
				return errors.New(o.Unknown)
			}
		}
		return t.expect(failed)
	}, nil
}

func (t task) expect(illegal bool) error {
	if illegal != (t.Shape.Bug != "") {
		return errors.New("the verdict is wrong")
	}
	return nil
}

func (t task) write(h *oracle.History) error {
	f, err := os.Create(t.Write)
	if err != nil {
		return err
	}
	return errors.Join(jepsen.Write(f, h.Run(), jepsen.EDN), f.Close())
}

func (t task) checkFile() error {
	f, err := os.Open(t.Read)
	if err != nil {
		return err
	}
	defer f.Close()
	j, err := checkers.JudgeFile(context.Background(), checkers.File{Name: t.Read, Content: f, Model: register}, checkers.Budget{Time: time.Hour})
	if err != nil {
		return err
	}
	return t.expect(j.Result.Verdict != history.Passed)
}
