package guest

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/agenda"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/frame"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/mailbox"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/uptime"
	"github.com/shakedown-testbed/shakedown/internal/backends/output"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// journalPath is in the container's own file system, which outlasts a kill.
const journalPath = "/disk.journal"

// guest is one incarnation. The node's code runs on the goroutine of run.
type guest struct {
	config  nodes.Config
	node    nodes.Node
	codec   *wire.Codec
	rng     *rand.Rand
	disk    *disk.Disk
	clock   *clock
	timers  agenda.Agenda
	inbox   *mailbox.Box[input]
	network *network
	reports *reporter
	log     *output.Log

	outbox   outbox
	recorded int64
	fatal    []string
	tails    *rand.Rand
	armed    atomic.Pointer[[]string]
	proceed  chan Proceed
}

// input is a client's request, a node's message, or with neither, a reason to look at the timers.
type input struct {
	request *nodes.Request
	from    history.ID
	message []byte
}

// Serve is a node container's main function. It returns when the controller has
// gone. A panic of the node's ends the process, as any other would.
func Serve(find func(system string) (nodes.System, bool)) error {
	// The first incarnation begins here, so that nodes that boot together miss nothing from each other.
	began := uptime.Now()
	socket, err := net.ListenUDP("udp4", &net.UDPAddr{Port: linkPort})
	if err != nil {
		return err
	}
	controller, err := awaitController()
	if err != nil {
		return err
	}
	g := &guest{reports: &reporter{out: controller}, inbox: mailbox.New[input](), proceed: make(chan Proceed, 1)}
	go g.refuseSignals()
	g.reports.send(Report{})
	orders := bufio.NewReader(controller)
	first, err := frame.Read[Order](orders)
	if err != nil || first.Boot == nil {
		return errors.Join(errors.New("the controller sent no order to boot"), err)
	}
	boot := first.Boot
	if boot.Life > 1 { // the process has waited while the node was down
		began = uptime.Now()
	}
	system, found := find(boot.System)
	if !found {
		g.broken(fmt.Errorf("the node binary has no system %q: build it from the same source as the controller", boot.System))
	}
	g.config, g.codec = boot.Config, wire.New(system.Messages)
	g.rng = seeded.Stream(boot.Seed, "node", int(boot.Config.Self), boot.Life)
	g.clock = newClock(func() time.Duration { return uptime.Now() - boot.Origin }, boot.Clock)
	g.log = output.New(func(line string) { g.reports.queue(Report{Log: &line}) })
	g.armed.Store(&boot.Armed)
	g.fatal, g.tails = boot.Fatal, seeded.Stream(boot.Seed, "tails", int(boot.Config.Self), boot.Life)
	if g.disk, err = openDisk(journalPath, g.broken); err != nil {
		g.broken(err)
	}
	g.network = newNetwork(socket, boot, began, func(from history.ID, message []byte) { g.inbox.Put(input{from: from, message: message}) })
	go g.run(system)
	return g.obey(orders)
}

func awaitController() (net.Conn, error) {
	listener, err := net.Listen("unix", Socket)
	if err != nil {
		return nil, err
	}
	defer listener.Close()
	return listener.Accept()
}

// refuseSignals keeps `docker stop`, or an engine that shuts down, from looking like a crash.
func (g *guest) refuseSignals() {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP)
	g.broken(fmt.Errorf("something outside the run stopped its container (%v)", <-signals))
}

// broken ends the run with a harness error.
func (g *guest) broken(err error) {
	g.reports.send(Report{Broken: err.Error()})
	os.Exit(1)
}

// obey handles orders on a goroutine of its own, as the node's may be stopped at a mark.
func (g *guest) obey(orders io.Reader) error {
	for {
		order, err := frame.Read[Order](orders)
		switch {
		case errors.Is(err, frame.ErrMalformed):
			g.broken(err)
		case err != nil:
			return nil //nolint:nilerr // the stream ends with the controller
		case order.Request != nil:
			g.inbox.Put(input{request: order.Request})
		case order.Recorded != 0:
			g.network.release(order.Recorded)
		case order.Proceed != nil:
			g.proceed <- *order.Proceed
		case order.Clock != nil:
			g.clock.set(*order.Clock)
			g.inbox.Put(input{})
			g.reports.send(Report{ClockSet: true})
		case order.Arm != nil:
			g.armed.Store(order.Arm)
		}
	}
}

func (g *guest) run(system nodes.System) {
	defer g.reports.flush() // after a panic
	defer g.log.Flush()
	g.node = system.New(g.config)
	g.node.Start(g)
	alarm := time.NewTimer(0)
	for {
		g.flush()
		select {
		case <-g.inbox.Ready():
		case <-alarm.C:
		}
		// Messages go first: a node that was starved of processor time should
		// hear its peers before its timers find them silent.
		for _, in := range g.inbox.Take() {
			g.receive(in)
			g.flush()
		}
		g.timers.Run(g.clock.steady())
		alarm.Reset(g.clock.trueLength(g.timers.Wait(g.clock.steady())))
	}
}

// flush lets the effects of a handler leave the process.
func (g *guest) flush() {
	g.reports.flush()
	g.network.send(g.outbox)
	clear(g.outbox)
	g.outbox = g.outbox[:0]
}

func (g *guest) receive(in input) {
	switch {
	case in.request != nil:
		g.node.Receive(in.request.Client, *in.request)
	case in.from != 0:
		m, err := g.codec.Decode(in.message)
		if err != nil {
			panic(err)
		}
		g.node.Receive(in.from, m)
	}
}
