// Package eventloop holds the parts of a loop that runs in real time on one
// goroutine, as the controller's and each node's do: its mailbox, its timers and
// its clock. None of them ever waits, so only the loop's own select does.
package eventloop
