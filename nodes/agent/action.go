// Package agent is the model of an itinerant agent: a briefcase that travels,
// and actions that run where it lands. Code does not travel. Every node has the
// same Library and the briefcase carries names, so an agent is nothing but its
// actions, and runs unchanged under any protocol that protects it.
package agent

import (
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/nodes"
)

// Action is an agent's code. Like all code on a node it must not block: to take
// time it returns Work, with the rest of itself. It must keep nothing from one
// step to the next outside the briefcase. A panic crashes the agent, not its host.
type Action func(Context) Next

// Library holds actions by name.
type Library map[string]Action

// Context is what an action sees of the place where it runs. Its changes to the
// place are durable once the Action returns. A protocol that runs steps
// tentatively shows them to other agents only when the step commits.
type Context interface {
	// Briefcase returns the agent's state, for the action to read and change.
	Briefcase() *Briefcase
	// Here returns the host.
	Here() nodes.ID
	// Rand returns the host's random stream.
	Rand() *rand.Rand

	// Effect enters something that the action did in the place's ledger.
	Effect(what string)
	// Read returns one of the place's files, and whether it exists.
	Read(file string) (content string, ok bool)
	// Write creates or replaces a file.
	Write(file, content string)
	// Remove deletes a file, if it exists.
	Remove(file string)
}

// Next is what an Action asks for when it returns. The functions below make one.
type Next struct {
	Op    Op
	Child *Briefcase    // the agent to spawn, if any
	Delay time.Duration // of OpWork
	Then  Action        // the rest of the action, after OpWork or OpWaitStable
}

// Op is an operation of the place.
type Op string

// The first three operations end an action. The others suspend it.
const (
	OpMove       Op = "move"
	OpCheckpoint Op = "checkpoint"
	OpExit       Op = "exit"
	OpWork       Op = "work"
	OpWaitStable Op = "wait_stable"
)

// Move ends the action. The head of Code runs next, on the head of Host.
func Move() Next { return Next{Op: OpMove} }

// Checkpoint ends the action. The head of Code runs next, on this host.
func Checkpoint() Next { return Next{Op: OpCheckpoint} }

// Spawn is Checkpoint, and also starts a new agent as if child had moved. A
// child that names no number of guards or no rally point gets its parent's.
func Spawn(child *Briefcase) Next { return Next{Op: OpCheckpoint, Child: child} }

// MoveAndSpawn is Move, and also starts a new agent as if child had moved.
func MoveAndSpawn(child *Briefcase) Next { return Next{Op: OpMove, Child: child} }

// Exit ends the action and the agent.
func Exit() Next { return Next{Op: OpExit} }

// Work goes on with then, in the same action, once d has passed.
func Work(d time.Duration, then Action) Next { return Next{Op: OpWork, Delay: d, Then: then} }

// WaitStable goes on with then, in the same action, once the previous action
// can no longer be taken to have failed. It waits only after an optimistic start.
func WaitStable(then Action) Next { return Next{Op: OpWaitStable, Then: then} }
