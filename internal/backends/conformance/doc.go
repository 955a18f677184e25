// Package conformance holds the one test of what nodes.Env promises, which runs
// against the simulator and against containers. It has the same plans and the
// same assertions for both, and reads nothing but the history.
// Each container run must also replay exactly from its recording.
package conformance
