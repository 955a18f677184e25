package drivers

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/backends/logs"
)

const (
	maxAnswer = 64 << 20 // bytes
	// lastOutput is how long a program's output may lag behind its exit.
	lastOutput = time.Second
)

// program is one running copy of an exec driver.
type program struct {
	// lines yields what it prints, but for empty lines, and is closed when its output ends.
	lines   chan []byte
	answers int

	cmd     *exec.Cmd
	stdin   io.WriteCloser
	stdout  *io.PipeReader
	stderr  *logs.Log
	readErr error // set before lines is closed
	exited  chan struct{}
}

func startProgram(cmd *exec.Cmd, log func(string)) (p *program, err error) {
	p = &program{cmd: cmd, lines: make(chan []byte), stderr: logs.New(log), exited: make(chan struct{})}
	var feed *io.PipeWriter
	p.stdout, feed = io.Pipe()
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = feed, &p.stderr.Stderr, lastOutput
	ownGroup(cmd)
	if p.stdin, err = cmd.StdinPipe(); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = cmd.Wait() // ProcessState has the news
		killGroup(cmd.Process)
		p.stderr.Flush()
		close(p.exited)
		_ = feed.Close()
	}()
	go p.read()
	return p, nil
}

func (p *program) read() {
	defer close(p.lines)
	scanner := bufio.NewScanner(p.stdout)
	scanner.Buffer(nil, maxAnswer)
	for scanner.Scan() {
		if line := bytes.TrimSpace(bytes.TrimPrefix(scanner.Bytes(), []byte("\ufeff"))); len(line) > 0 {
			p.lines <- bytes.Clone(line)
		}
	}
	p.readErr = scanner.Err()
}

// send does not wait, as the program may not be reading. If it has died, lines says so.
func (p *program) send(line []byte) {
	go func() { _, _ = p.stdin.Write(line) }()
}

// obituary says why the program's output has ended.
func (p *program) obituary() error {
	if errors.Is(p.readErr, bufio.ErrTooLong) {
		return fmt.Errorf("the driver printed a line of over %d MiB", maxAnswer>>20)
	}
	<-p.exited
	text := fmt.Sprintf("the driver died (%v)", p.cmd.ProcessState)
	if tail := strings.TrimSpace(p.stderr.Tail()); tail != "" {
		text += ": " + tail[strings.LastIndexByte(tail, '\n')+1:]
	}
	return errors.New(text)
}

// stop ends the program and all that it has started.
func (p *program) stop() {
	_ = p.stdout.Close()
	select {
	case <-p.exited:
	default:
		killGroup(p.cmd.Process)
		<-p.exited
	}
	for open := true; open; {
		_, open = <-p.lines
	}
}
