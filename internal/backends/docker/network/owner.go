package network

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"
)

// owner names a controller's process, for good: its start time tells it from a later one with its pid.
type owner struct {
	// realm is the same for two processes only if they see the same pids and
	// may look at each other. It is empty where that cannot be known.
	realm   string
	pid     int
	started string
}

func self() owner {
	pid := os.Getpid()
	boot, err := os.ReadFile("/proc/sys/kernel/random/boot_id")
	pids, _ := os.Readlink("/proc/self/ns/pid")
	clock, _ := os.Readlink("/proc/self/ns/time") // it shifts start times
	seen, _ := os.Readlink("/proc/self")          // another pid, if this /proc is another namespace's
	started, _ := startTime(pid)
	if err != nil || pids == "" || seen != strconv.Itoa(pid) || started == "" {
		return owner{pid: pid}
	}
	realm := sha256.Sum256(fmt.Append(boot, pids, clock, os.Getuid()))
	return owner{realm: fmt.Sprintf("%.8x", realm), pid: pid, started: started}
}

func (o owner) String() string { return fmt.Sprintf("%s/%d/%s", o.realm, o.pid, o.started) }

func parseOwner(label string) owner {
	parts := strings.Split(label, "/")
	if len(parts) != 3 {
		return owner{}
	}
	pid, err := strconv.Atoi(parts[1])
	if err != nil {
		return owner{}
	}
	return owner{parts[0], pid, parts[2]}
}

// alive reports whether o still runs, if this process can tell.
func (o owner) alive() (alive, known bool) {
	if o.realm == "" || o.realm != self().realm {
		return false, false
	}
	started, err := startTime(o.pid)
	return started == o.started, err == nil
}

// startTime returns nothing for a process that has exited, reaped or not.
func startTime(pid int) (string, error) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	// The command's name, in brackets, may hold anything. The state follows it, and the start time is 19 fields on.
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
	switch {
	case len(fields) < 20:
		return "", fmt.Errorf("cannot read the state of process %d", pid)
	case fields[0] == "Z" || fields[0] == "X":
		return "", nil
	}
	return fields[19], nil
}
