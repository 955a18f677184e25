package history

import "time"

// Message is a message from one node to another. It is there to explain a
// finding: no check reads it, and no digest covers it.
type Message struct {
	From ID            `json:"from"`
	To   ID            `json:"to"`
	Sent time.Duration `json:"sent"`
	// Arrived is when it first reached its receiver, which may have been paused;
	// in containers, when the receiver began to handle it.
	// It is Forever for a message that was lost, or still under way at the end.
	Arrived time.Duration `json:"arrived"`
	Kind    string        `json:"kind"`           // the name of its type, such as Heartbeat
	Text    string        `json:"text,omitempty"` // the start of its contents
}
