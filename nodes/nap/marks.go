package nap

import "github.com/shakedown-testbed/shakedown/nodes"

const (
	markActionBegun     = "nap.action.begun"
	markActionEnding    = "nap.action.ending"
	markHandoverBegun   = "nap.handover.begun"
	markUpdateReceived  = "nap.update.received"
	markUpdateSent      = "nap.update.sent"
	markStableSent      = "nap.stable.sent"
	markElected         = "nap.elected"
	markExit            = "nap.exit"
	markUndelivered     = "nap.outcome.undelivered"
	markDelivered       = "nap.outcome.delivered"
	markHostMissed      = "nap.outcome.host-missed"
	markRefused         = "nap.update.refused"
	markRecoveryFailed  = "nap.recovery.failed"
	markRallyPointTaken = "nap.rally"
)

var marks = []nodes.Mark{
	{Name: markActionBegun, Agent: true, About: "an action or recovery is about to run"},
	{Name: markActionEnding, Agent: true, About: "an action or recovery has run all of its code"},
	{Name: markHandoverBegun, About: "a pad is about to broadcast a briefcase"},
	{Name: markUpdateReceived, About: "a pad has taken a briefcase, and not yet passed it on"},
	{Name: markUpdateSent, About: "a pad has passed a briefcase to the next in line"},
	{Name: markStableSent, About: "a pad has told the next host that its briefcase is stable"},
	{Name: markElected, About: "a guard has found all ahead of it dead"},
	{Name: markExit, About: "a pad is about to tell the guards behind it that the agent has ended"},
	{Name: markUndelivered, Witness: true, About: "outcome 1: a host died and no briefcase of its came through, so a guard takes over"},
	{Name: markDelivered, Witness: true, About: "outcome 2: the next host has a stable briefcase"},
	{Name: markHostMissed, Witness: true, About: "outcome 3: the guards have a briefcase that its host never got, so one takes over"},
	{Name: markRefused, Witness: true, About: "a briefcase came too late: its step had been taken over"},
	{Name: markRecoveryFailed, Witness: true, About: "a recovery action crashed, or its host did"},
	{Name: markRallyPointTaken, Witness: true, About: "a briefcase reached the rally point after every guard had failed"},
}
