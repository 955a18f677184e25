// Command shakedown tests distributed systems under faults, in a simulator and
// in containers. docs/commands.md is its manual.
package main

import "github.com/shakedown-testbed/shakedown/cmd/shakedown/cli"

func main() { cli.Main() }
