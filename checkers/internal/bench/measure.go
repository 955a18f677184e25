//go:build unix

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/shakedown-testbed/shakedown/checkers/internal/oracle"
)

// stopMemory is where either checker is stopped.
const stopMemory = 3e9

// task is the work of one process: to check the history in File, or else the one of Shape and Seed.
type task struct {
	Name  string
	File  string
	Shape oracle.Shape // of a file, only its Model
	Seed  uint64
	// Known says that the verdict is, by construction or as published.
	Known, Illegal bool

	Porcupine bool
	Limit     time.Duration
}

type measurement struct {
	Time    time.Duration
	Memory  float64 // the process's peak, in bytes
	Illegal bool
	Stopped bool // there is no verdict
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
	done := make(chan measurement, 1)
	go func() { done <- work() }()
	for tick := time.Tick(50 * time.Millisecond); ; {
		m, finished := measurement{Stopped: true}, false
		select {
		case m = <-done:
			finished = true
		case <-tick:
		}
		now, peak := usage()
		if m.Time, m.Memory = now-began, peak; finished || m.Time >= t.Limit || peak >= stopMemory {
			m.Stopped = m.Stopped || m.Time >= t.Limit
			return json.NewEncoder(os.Stdout).Encode(m)
		}
	}
}

// prepare returns the work that is to be timed.
func (t task) prepare() (work func() measurement, err error) {
	var h *oracle.History
	if t.File == "" {
		h = t.Shape.Generate(rand.New(rand.NewPCG(t.Seed, 0)))
	} else if h, err = load(t.File, t.Shape.Model); err != nil {
		return nil, err
	}
	if t.Porcupine {
		check := h.Porcupine()
		return func() measurement { return measurement{Illegal: check(nil) == porcupine.Illegal} }, nil
	}
	return func() (m measurement) {
		for _, o := range h.Judge(context.Background(), 2<<30, 1) {
			m.Illegal, m.Stopped = m.Illegal || len(o.Findings) > 0, m.Stopped || o.Unknown != ""
		}
		return m
	}, nil
}
