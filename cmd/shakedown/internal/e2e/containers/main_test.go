// Package containers_test runs Go nodes in containers through the whole product.
// It gives real commands, so that it can signal and kill their controllers.
package containers_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/cli"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/dev/dockertest"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// With this set, the test binary is the shakedown command: the tests need
// controllers that they can signal, each with an environment of its own.
const asCommand = "SHAKEDOWN_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	testbed.Register(unruly)
	testbed.Register(gossip)
	testbed.ServeContainer()
	if os.Getenv(asCommand) != "" {
		cli.Main()
	}
	_ = flag.Set("test.parallel", "4") // runs mostly wait; the command line still overrides it
	dockertest.Main(m, nil)
}

// patience bounds each wait of a test. It allows for a very busy machine.
const patience = 3 * time.Minute

// user gives commands that share a store and an environment.
type user struct {
	*testing.T
	store string
	env   []string
}

func newUser(t *testing.T) *user { return &user{T: t, store: t.TempDir()} }

// dockerUser returns a user whose test needs the engine, and runs beside others.
func dockerUser(t *testing.T) *user {
	dockertest.Need(t)
	t.Parallel()
	return newUser(t)
}

// command is a command that has been started.
type command struct {
	*user
	cmd         *exec.Cmd
	out, errOut bytes.Buffer
	exited      chan struct{}
}

func (u *user) start(line string, more ...string) *command {
	u.Helper()
	c := &command{user: u, exited: make(chan struct{})}
	c.cmd = exec.Command(os.Args[0], append(strings.Fields(line), append(more, "--json", "--store", u.store)...)...)
	c.cmd.Env = append(append(os.Environ(), asCommand+"=1"), u.env...)
	c.cmd.Stdout, c.cmd.Stderr = &c.out, &c.errOut
	if err := c.cmd.Start(); err != nil {
		u.Fatal(err)
	}
	go func() {
		defer close(c.exited)
		_ = c.cmd.Wait() // ends looks at the status
	}()
	u.Cleanup(func() {
		_ = c.cmd.Process.Signal(os.Interrupt)
		<-c.exited
	})
	return c
}

// ends demands an exit code, and texts on standard error.
func (c *command) ends(code int, complaints ...string) *command {
	c.Helper()
	select {
	case <-c.exited:
	case <-time.After(patience):
		c.Fatalf("%v did not end", c.cmd.Args[1:])
	}
	if got := c.cmd.ProcessState.ExitCode(); got != code {
		c.Fatalf("%v exited with %d, want %d:\n%s%s", c.cmd.Args[1:], got, code, &c.out, &c.errOut)
	}
	for _, text := range complaints {
		if !strings.Contains(c.errOut.String(), text) {
			c.Errorf("%v did not say %q:\n%s", c.cmd.Args[1:], text, &c.errOut)
		}
	}
	return c
}

func (c *command) signal(s os.Signal) {
	c.Helper()
	if err := c.cmd.Process.Signal(s); err != nil {
		c.Fatal(err)
	}
}

// printed returns the JSON objects that a command has printed.
func printed[T any](c *command) (objects []T) {
	c.Helper()
	for line := range bytes.Lines(c.out.Bytes()) {
		var object T
		if err := json.Unmarshal(line, &object); err != nil {
			c.Fatalf("%v printed %q: %v", c.cmd.Args[1:], line, err)
		}
		objects = append(objects, object)
	}
	return objects
}

// awaitRun returns the command's run once as much of it as is asked has been stored.
func (c *command) awaitRun(length time.Duration) store.Summary {
	c.Helper()
	for deadline := time.After(patience); ; {
		if runs, _ := store.List(c.store); len(runs) == 1 && runs[0].Seconds.Run >= length.Seconds() {
			return runs[0]
		}
		select {
		case <-c.exited:
			c.Fatalf("the run ended early:\n%s%s", &c.out, &c.errOut)
		case <-deadline:
			c.Fatal("the run did not get under way")
		case <-time.After(100 * time.Millisecond):
		}
	}
}

func (u *user) latest() *store.Run {
	u.Helper()
	path, err := store.Find(u.store, "latest")
	if err != nil {
		u.Fatal(err)
	}
	run, err := store.Open(path)
	if err != nil {
		u.Fatal(err)
	}
	return run
}

func (u *user) file(name, text string) string {
	u.Helper()
	path := filepath.Join(u.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		u.Fatal(err)
	}
	return path
}

func (u *user) engine() *engine.Engine {
	u.Helper()
	e, err := engine.Connect(u.Context())
	if err != nil {
		u.Fatal(err)
	}
	u.Cleanup(e.Close)
	return e
}

// holds returns what the engine holds of a run.
func (u *user) holds(runID string) (containers, networks []engine.Resource) {
	u.Helper()
	e, label := u.engine(), "shakedown.run="+runID
	containers, err := e.Containers(u.Context(), label)
	if err == nil {
		networks, err = e.Networks(u.Context(), label)
	}
	if err != nil {
		u.Fatal(err)
	}
	return containers, networks
}

func (u *user) nothingIsLeft(runID string) {
	u.Helper()
	if containers, networks := u.holds(runID); len(containers)+len(networks) > 0 {
		u.Errorf("the run left %d containers and %d networks", len(containers), len(networks))
	}
}
