// Package logs turns what a container prints into log lines. A flood costs
// bounded memory and a bounded share of the history, and cannot hide the
// panic that follows it.
package logs

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
	"time"
)

const (
	maxLine    = 2000 // bytes
	tailLines  = 20
	deathLines = 60

	burst          = 2000 // lines
	linesPerSecond = 200
)

// Log passes on the lines of a process's two streams. It is safe for concurrent use.
type Log struct {
	// The engine reads the two apart, so a piece of one may arrive in the middle of the other's line.
	Stdout, Stderr Stream

	mu    sync.Mutex
	emit  func(line string)
	tail  []string
	death []string // from the line on which the Go runtime said why it stops

	allowed float64
	counted time.Time
	dropped int
}

// Stream is an io.Writer that cuts one stream into lines.
type Stream struct {
	log     *Log
	partial []byte
}

// New returns a log that passes lines to emit.
func New(emit func(line string)) *Log {
	l := &Log{emit: emit, allowed: burst, counted: time.Now()}
	l.Stdout.log, l.Stderr.log = l, l
	return l
}

func (s *Stream) Write(p []byte) (int, error) {
	s.log.mu.Lock()
	defer s.log.mu.Unlock()
	for piece := range bytes.Lines(p) {
		text, ended := bytes.CutSuffix(piece, []byte("\n"))
		s.partial = append(s.partial, text[:min(len(text), maxLine+1-len(s.partial))]...)
		if ended {
			s.log.endLine(s)
		}
	}
	return len(p), nil
}

// Line passes on a text as one line, whatever it holds.
func (l *Log) Line(text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.pass(clip(text))
}

// Flush passes on last lines that have no end, and the count of lines dropped.
func (l *Log) Flush() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, s := range []*Stream{&l.Stdout, &l.Stderr} {
		if len(s.partial) > 0 {
			l.endLine(s)
		}
	}
	l.admitDrops()
}

func clip(line string) string {
	if len(line) > maxLine {
		return strings.ToValidUTF8(line[:maxLine], "") + "..."
	}
	return line
}

func (l *Log) endLine(s *Stream) {
	line := clip(string(s.partial))
	s.partial = s.partial[:0]
	l.tail = append(l.tail[max(0, len(l.tail)+1-tailLines):], line)
	switch {
	case s != &l.Stderr:
	case strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ") || line == "WARNING: DATA RACE":
		l.death = []string{line}
	case l.death != nil && len(l.death) < deathLines:
		l.death = append(l.death, line)
	}
	l.pass(line)
}

func (l *Log) pass(line string) {
	now := time.Now()
	l.allowed, l.counted = min(burst, l.allowed+now.Sub(l.counted).Seconds()*linesPerSecond), now
	// Once it drops lines, it waits until it can pass a good many in a row.
	if l.allowed < 1 || l.dropped > 0 && l.allowed < linesPerSecond {
		l.dropped++
		return
	}
	l.allowed--
	l.admitDrops()
	l.emit(line)
}

func (l *Log) admitDrops() {
	if l.dropped > 0 {
		l.emit(fmt.Sprintf("(%d lines dropped: the node logs too fast)", l.dropped))
		l.dropped = 0
	}
}

// Tail returns the last few lines that were written, dropped or not.
func (l *Log) Tail() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Join(l.tail, "\n")
}

// Obituary says why a process that wrote this log exited with a status: the
// reason on the first line, then the stack or the end of the log.
func (l *Log) Obituary(status int) string {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.death != nil {
		return strings.Join(l.death, "\n")
	}
	return strings.Join(append([]string{fmt.Sprintf("exited with status %d", status)}, l.tail...), "\n")
}
