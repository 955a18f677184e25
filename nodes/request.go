package nodes

import "github.com/shakedown-testbed/shakedown/history"

// Request is what a client sends to a node. Client and Seq name it: a resent
// request has the same pair. A client has one request open at a time, so a
// request outdates all those of the same client with a lower Seq.
//
// Clients reach nodes outside the network that faults act on, as if each ran
// on the node that it talks to.
type Request struct {
	Client ID
	Seq    int32
	Call   history.Call
	// Last says that the client leaves after this request.
	Last bool
	// Floor says that every client with a lower number has left for good. A
	// service may forget their saved replies, and must then ignore any of
	// their requests that are still under way.
	Floor int32
}

// Reply is a node's answer to the client's request Seq. A client takes the
// first answer that it gets from any node, and ignores the rest.
type Reply struct {
	Seq     int32
	Outcome history.Outcome
	Result  history.Value
	Error   string
	// Redirect, in place of an Outcome, says that this node has not taken the
	// request on, and names the node to ask.
	Redirect ID
}
