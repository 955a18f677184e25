package node

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/internal/backends/eventloop"
	"github.com/shakedown-testbed/shakedown/internal/backends/guard"
	"github.com/shakedown-testbed/shakedown/internal/backends/logs"
	"github.com/shakedown-testbed/shakedown/internal/backends/recording"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// process is one incarnation. The node's code runs on the goroutine of run.
type process struct {
	config  nodes.Config
	node    *recording.Incarnation
	disk    *disk.Disk
	clock   *clock
	timers  eventloop.Timers
	inbox   *eventloop.Mailbox[input]
	network *network
	reports *reporter
	log     *logs.Log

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
	stamp   time.Duration
	message []byte
}

// Serve is a node container's main function. It returns when the controller has
// gone. A panic of the node's ends the process, as any other would.
func Serve(find func(system string) (nodes.System, bool)) error {
	// The first incarnation begins here, so that nodes that boot together miss nothing from each other.
	began := eventloop.Uptime()
	socket, err := net.ListenUDP("udp4", &net.UDPAddr{Port: linkPort})
	if err != nil {
		return err
	}
	controller, err := awaitController()
	if err != nil {
		return err
	}
	p := &process{reports: &reporter{out: controller}, inbox: eventloop.NewMailbox[input](), proceed: make(chan Proceed, 1)}
	go p.refuseSignals()
	p.reports.send(Report{})
	orders := bufio.NewReader(controller)
	first, err := wire.ReadFrame[Order](orders)
	if err != nil || first.Boot == nil {
		return errors.Join(errors.New("the controller sent no order to boot"), err)
	}
	boot := first.Boot
	if boot.Life > 1 { // the process has waited while the node was down
		began = eventloop.Uptime()
	}
	system, found := find(boot.System)
	if !found {
		p.broken(fmt.Errorf("the node binary has no system %q: build it from the same source as the controller", boot.System))
	}
	p.config = boot.Config
	p.reports.allow(boot.Room)
	p.clock = newClock(func() time.Duration { return eventloop.Uptime() - boot.Origin }, boot.Clock)
	p.log = logs.New(func(line string) { p.reports.queue(Report{Log: &line}) })
	p.armed.Store(&boot.Armed)
	p.fatal, p.tails = boot.Fatal, seeded.Stream(boot.Seed, "tails", int(boot.Config.Self), boot.Life)
	if p.disk, err = openDisk(journalPath, p.broken); err != nil {
		p.broken(err)
	}
	p.network = newNetwork(socket, boot, began, func(from history.ID, stamp time.Duration, message []byte) {
		p.inbox.Put(input{from: from, stamp: stamp, message: message})
	})
	go p.run(system, boot)
	return p.obey(orders)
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
func (p *process) refuseSignals() {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP)
	p.broken(fmt.Errorf("something outside the run stopped its container (%v)", <-signals))
}

// broken ends the run with a harness error.
func (p *process) broken(err error) {
	p.reports.send(Report{Broken: err.Error()})
	os.Exit(1)
}

// obey handles orders on a goroutine of its own, as the node's may be stopped at a mark.
func (p *process) obey(orders io.Reader) error {
	for {
		order, err := wire.ReadFrame[Order](orders)
		switch {
		case errors.Is(err, wire.ErrMalformedFrame):
			p.broken(err)
		case err != nil:
			return nil //nolint:nilerr // the stream ends with the controller
		case order.Request != nil:
			p.inbox.Put(input{request: order.Request})
		case order.Recorded != 0:
			p.network.release(order.Recorded)
		case order.Proceed != nil:
			p.proceed <- *order.Proceed
		case order.Clock != nil:
			p.clock.set(*order.Clock)
			p.inbox.Put(input{})
			p.reports.send(Report{ClockSet: true})
		case order.Arm != nil:
			p.armed.Store(order.Arm)
		}
	}
}

func (p *process) run(system nodes.System, boot *Boot) {
	defer p.die()
	watch := guard.New()
	watch.Watch(func(b *guard.Breach) { p.broken(b) })
	p.node = recording.New(watch.Wrap(system), p.config, p, p.reports.keep)
	p.node.Start(boot.Seed, boot.Life)
	alarm := time.NewTimer(0)
	for {
		p.flush()
		select {
		case <-p.inbox.Ready():
		case <-alarm.C:
		}
		// Messages go first: a node that was starved of processor time should
		// hear its peers before its timers find them silent.
		for _, in := range p.inbox.Take() {
			p.receive(in)
			p.flush()
		}
		p.timers.Run(p.clock.steady())
		alarm.Reset(p.clock.trueLength(p.timers.Wait(p.clock.steady())))
	}
}

// die ends the process after a panic as the runtime would, but with the cause on the tape.
func (p *process) die() {
	cause := recover()
	if cause != nil {
		p.node.Panicked(cause)
	}
	p.log.Flush()
	p.reports.flush()
	if cause != nil { // without one, the guard has stopped the node, and will say why
		fmt.Fprintf(os.Stderr, "panic: %v\n\n%s", cause, panicStack())
		os.Exit(2)
	}
}

// panicStack returns the stack of the panic that is being recovered, without the frames of the recovery.
func panicStack() string {
	header, frames, _ := strings.Cut(string(debug.Stack()), "\n")
	if _, below, found := strings.Cut(frames, "\npanic("); found {
		frames = strings.SplitN(below+"\n\n", "\n", 3)[2]
	}
	return header + "\n" + strings.TrimSpace(frames) + "\n"
}

// flush lets the effects of a handler leave the process.
func (p *process) flush() {
	p.reports.flush()
	p.network.send(p.outbox)
	clear(p.outbox)
	p.outbox = p.outbox[:0]
}

func (p *process) receive(in input) {
	switch {
	case in.request != nil:
		p.node.Request(*in.request)
	case in.from != 0:
		p.node.Receive(in.from, in.stamp, in.message)
	}
}
