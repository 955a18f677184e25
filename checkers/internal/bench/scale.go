//go:build unix

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

// released is the commit whose build the present one is held against.
const released = "9f3f1cd"

// The targets for a million operations.
const (
	mostOfReleased = 1.0 / 3 // of the released build's time
	mostForTenfold = 12      // times the time of 100,000
)

// syntax is how a history is written. An entry takes an index, a time, a type, a process, a function and a value.
type syntax struct {
	name, open, entry, between, close string
	pair, none                        string
}

const ednEntry = "{:index %d, :time %d, :type :%s, :process %d, :f :%s, :value %s}"

var syntaxes = []syntax{
	{"EDN lines", "", ednEntry, "\n", "\n", "[%v %v]", "nil"},
	{"EDN vector", "[", ednEntry, "\n ", "]\n", "[%v %v]", "nil"},
	{"JSON Lines", "", `{"index":%d,"time":%d,"type":"%s","process":%d,"f":"%s","value":%s}`, "\n", "\n", "[%v,%v]", "null"},
}

// scale runs the released command and the present one on the same large files, and returns an error if a target is missed.
func scale() error {
	dir, err := os.MkdirTemp("", "shakedown-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	old, now, err := buildBoth(dir)
	if err != nil {
		return err
	}
	path := filepath.Join(dir, "history")
	var misses []error
	var million time.Duration
	fmt.Printf("| A million operations | File | Released | Now | Share | Processor time | Memory |\n|---|--:|--:|--:|--:|--:|--:|\n")
	for _, s := range syntaxes {
		for _, keyed := range []bool{false, true} {
			name := s.name + map[bool]string{true: ", keyed"}[keyed]
			size, err := s.write(path, 1_000_000, keyed)
			if err != nil {
				return err
			}
			costs, err := checkInTurns(path, old, now)
			if err != nil {
				return err
			}
			before, after := costs[0], costs[1]
			share := after.elapsed.Seconds() / before.elapsed.Seconds()
			fmt.Printf("| %s | %.0f MB | %s | %s | %.2f | %.2f s to %.2f s | %.0f MB to %.0f MB |\n", name, float64(size)/1e6,
				before, after, share, before.processor.Seconds(), after.processor.Seconds(), before.peak/1e6, after.peak/1e6)
			if share > mostOfReleased || after.peak > before.peak {
				misses = append(misses, fmt.Errorf("%s: missed the target of a third of the released build's time, in no more memory", name))
			}
			if million == 0 {
				million = after.elapsed
			}
		}
	}
	return errors.Join(append(misses, reportGrowth(path, now, million))...)
}

// reportGrowth holds the time of the first file against that of a tenth of it.
func reportGrowth(path, command string, million time.Duration) error {
	if _, err := syntaxes[0].write(path, 100_000, false); err != nil {
		return err
	}
	costs, err := checkInTurns(path, command)
	if err != nil {
		return err
	}
	growth := million.Seconds() / costs[0].elapsed.Seconds()
	fmt.Printf("\nA million operations take %.1f times as long as 100,000.\n", growth)
	if growth > mostForTenfold {
		return fmt.Errorf("missed the target of ten times the operations in %d times the time", mostForTenfold)
	}
	return nil
}

// buildBoth builds the released command and the present one in dir.
func buildBoth(dir string) (old, now string, err error) {
	module, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}").Output()
	if err != nil {
		return "", "", fmt.Errorf("cannot find the module: run the benchmark in a clone of the project: %w", err)
	}
	root, archive, tree := strings.TrimSpace(string(module)), filepath.Join(dir, "released.tar"), filepath.Join(dir, "tree")
	old, now = filepath.Join(dir, "released"), filepath.Join(dir, "now")
	for _, step := range [][]string{
		{"git", "-C", root, "archive", "--prefix=tree/", "-o", archive, released},
		{"tar", "-C", dir, "-xf", archive},
		{"go", "build", "-C", tree, "-buildvcs=false", "-o", old, "./cmd/shakedown"},
		{"go", "build", "-C", root, "-buildvcs=false", "-o", now, "./cmd/shakedown"},
	} {
		if out, err := exec.Command(step[0], step[1:]...).CombinedOutput(); err != nil {
			return "", "", fmt.Errorf("%s: %w: %s(a shallow clone needs git fetch --unshallow)", strings.Join(step, " "), err, out)
		}
	}
	return old, now, nil
}

// cost is what checking a file took, over several runs.
type cost struct {
	elapsed, processor time.Duration // medians
	least, most        time.Duration // of elapsed
	peak               float64       // bytes, in the worst run
}

func (c cost) String() string {
	return fmt.Sprintf("%.2f s (%.2f to %.2f)", c.elapsed.Seconds(), c.least.Seconds(), c.most.Seconds())
}

// checkInTurns returns the cost of each command. They take turns, so that other load falls on all alike.
func checkInTurns(path string, commands ...string) ([]cost, error) {
	const repeats = 5
	costs := make([]cost, len(commands))
	elapsed, processor := make([][]time.Duration, len(commands)), make([][]time.Duration, len(commands))
	for range repeats {
		for i, command := range commands {
			cmd, began := exec.Command(command, "check", path, "--model", "cas-register"), time.Now()
			if out, err := cmd.CombinedOutput(); err != nil {
				return nil, fmt.Errorf("%s does not pass a legal history: %w: %s", command, err, out)
			}
			state := cmd.ProcessState
			elapsed[i], processor[i] = append(elapsed[i], time.Since(began)), append(processor[i], state.UserTime()+state.SystemTime())
			peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss)
			if runtime.GOOS != "darwin" {
				peak *= 1024
			}
			costs[i].peak = max(costs[i].peak, peak)
		}
	}
	for i := range costs {
		slices.Sort(elapsed[i])
		slices.Sort(processor[i])
		c := &costs[i]
		c.least, c.elapsed, c.most, c.processor = elapsed[i][0], elapsed[i][repeats/2], elapsed[i][repeats-1], processor[i][repeats/2]
	}
	return costs, nil
}

// request is an operation in flight.
type request struct {
	f, outcome string // outcome is empty until it has taken effect
	key        int
	old, value any
}

// serve makes r take effect on the registers.
func (r *request) serve(registers map[int]any) {
	switch r.outcome = "ok"; {
	case r.f == "read":
		r.value = registers[r.key]
	case r.f == "write" || registers[r.key] == r.old:
		registers[r.key] = r.value
	default:
		r.outcome = "fail"
	}
}

func (s syntax) value(r *request, keyed bool) string {
	value := s.none
	if r.f == "cas" {
		value = fmt.Sprintf(s.pair, r.old, r.value)
	} else if r.value != nil {
		value = fmt.Sprint(r.value)
	}
	if keyed {
		return fmt.Sprintf(s.pair, r.key, value)
	}
	return value
}

// write writes a legal history in the shape of Jepsen's register test: five clients, values 0 to 4, and if
// it is keyed, 200 operations to a key. It holds none of it, since a child's peak memory counts its parent's.
func (s syntax) write(path string, ops int, keyed bool) (size int64, err error) {
	const values, perKey = 5, 200
	f, err := os.Create(path)
	if err != nil {
		return 0, err
	}
	out, rng, registers := bufio.NewWriter(f), rand.New(rand.NewPCG(1, 0)), map[int]any{}
	var clients [5]*request
	for begun, index, now, before := 0, 0, 0, s.open; index < 2*ops; now += rng.IntN(200_000) {
		process, kind := rng.IntN(len(clients)), "invoke"
		r := clients[process]
		switch {
		case r == nil && begun == ops:
			continue
		case r == nil:
			r = &request{f: []string{"read", "write", "cas"}[rng.IntN(3)]}
			if r.f != "read" {
				r.old, r.value = rng.IntN(values), rng.IntN(values)
			}
			if keyed {
				r.key = begun / perKey
			}
			clients[process], begun = r, begun+1
		case r.outcome == "":
			r.serve(registers)
			continue
		default:
			clients[process], kind = nil, r.outcome
		}
		fmt.Fprint(out, before)
		fmt.Fprintf(out, s.entry, index, now, kind, process, r.f, s.value(r, keyed))
		index, before = index+1, s.between
	}
	fmt.Fprint(out, s.close)
	err = out.Flush()
	size, _ = f.Seek(0, io.SeekCurrent) // it is only printed
	return size, errors.Join(err, f.Close())
}
