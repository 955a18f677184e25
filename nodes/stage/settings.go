package stage

import (
	"time"

	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

var (
	kOption = nodes.Option{
		Name: "k", Default: "2", Min: "0", Max: "15", Vary: []string{"0", "1", "1", "1", "1", "1", "2"},
		About: "the failures that a stage survives; it has 2k+1 members",
	}
	moveTimeOption = nodes.Option{
		Name: "move-time", Default: "40ms", Min: "0s", Max: "1m", Vary: []string{"1ms", "40ms", "100ms"},
		About: "how long one migration takes its sender, which makes them one after the other",
	}
	copyTimeOption = nodes.Option{
		Name: "copy-time", Default: "20ms", Min: "0s", Max: "1s",
		About: "the processor time to copy 100 KB of an agent, charged only in experiments",
	}
	crashChanceOption = nodes.Option{
		Name: "crash-chance", Default: "0.0", Min: "0.0", Max: "1.0",
		About: "the chance that a member crashes as it joins a stage, while its site lives",
	}
)

// settings are the options, parsed.
type settings struct {
	scheme scheme
	rules  rules
	k      int
	// holders is how many of a stage's seats, from the first, hold the agent.
	holders                                int
	timeout, stageTime, moveTime, copyTime time.Duration
	crashChance                            float64
}

func (s scheme) settings(o nodes.Options) settings {
	k := o.Int(kOption.Name)
	holders := 2*k + 1
	if s == lazy {
		holders = k + 1
	}
	return settings{
		scheme: s, rules: rulesOf(o), k: k, holders: holders,
		timeout: o.Duration(detect.Option.Name), stageTime: o.Duration(place.StageTimeOption.Name),
		moveTime: o.Duration(moveTimeOption.Name), copyTime: o.Duration(copyTimeOption.Name),
		crashChance: o.Float(crashChanceOption.Name),
	}
}

// copyCost returns the processor time that it takes to copy so many bytes of an agent.
func (s settings) copyCost(bytes int) time.Duration {
	return s.copyTime * time.Duration(bytes) / 100_000
}

// moves returns the time that n migrations take.
func (s settings) moves(n int) time.Duration { return time.Duration(n) * s.moveTime }

// turns returns how long the n-th member in line holds back its take-over. A
// turn is long enough to hear of the take-over before it, and the first also
// lets a leader that waits out a time-out of its own go on undisturbed.
func (s settings) turns(n int) time.Duration { return time.Duration(n) * s.timeout / 4 }

// patience returns the longest that any holder waits for a silent leader.
func (s settings) patience() time.Duration {
	return s.stageTime + s.moves(s.holders) + s.timeout + s.turns(s.holders)
}
