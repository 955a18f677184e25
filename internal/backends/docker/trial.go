package docker

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker/node"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// What Doctor runs in containers: a node, and a stand-in for a server. Each
// counts its lives in a file, as real ones keep what must outlast a kill.

// trialSystem is served by every program, beside its own systems.
var trialSystem = nodes.System{Name: "shakedown doctor", New: func(nodes.Config) nodes.Node { return trialNode{} }}

// trialNode logs which of its lives this is, once its disk has that.
type trialNode struct{}

func (trialNode) Start(env nodes.Env) {
	disk := env.Disk()
	disk.Append("lives", []byte{0})
	disk.Sync()
	env.Logf("%d", len(disk.Get("lives")))
}

func (trialNode) Receive(nodes.ID, nodes.Message) {}

// tryDisk boots the member's process as a trialNode, which must find its earlier lives on its disk.
func (m *member) tryDisk(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	c, conn := m.cluster, m.process.conn
	defer context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })()
	m.lives++
	err := wire.WriteFrame(conn, node.Order{Boot: &node.Boot{
		System: trialSystem.Name, Life: m.lives, Config: nodes.Config{Self: m.pod.Node, Nodes: len(c.members)},
		Addresses: c.Network.Addresses(), Origin: c.Origin,
	}})
	var report node.Report
	for reports := bufio.NewReader(conn); err == nil && report.Log == nil && report.Broken == ""; {
		report, err = wire.ReadFrame[node.Report](reports)
	}
	const remedy = "containers need a file system that can be written, has room and outlasts a restart: check the engine's storage and its defaults for containers"
	switch {
	case err != nil:
		return fmt.Errorf("a node did not boot (%w), and said %q: build the node binary from the same source as this program", err, m.process.output.Tail())
	case report.Broken != "":
		return fmt.Errorf("a node %s; %s", report.Broken, remedy)
	case *report.Log != strconv.Itoa(m.lives):
		return errors.New("a node lost what it had synced before a kill; " + remedy)
	}
	return nil
}

// tryRestart kills the member's process, and starts one that waits for the order to boot.
func (m *member) tryRestart(ctx context.Context) error {
	if err := m.container.Kill(ctx); err != nil {
		return err
	}
	if status, err := m.container.Wait(ctx); err != nil {
		return err
	} else if status != killedStatus {
		return fmt.Errorf("the engine gave the status %d to a killed process, where runs need %d to tell a kill from a crash: leave kill out of --faults, or use --backend sim", status, killedStatus)
	}
	p, err := m.launch(ctx)
	if err == nil {
		m.process = p
	}
	return err
}

// standIn is the main function of a stand-in for a server. Given a file, it prints one
// line, which is the file's new text if all is well, and waits to be killed.
func standIn(files []string) {
	if len(files) == 0 {
		return
	}
	if text, err := actAsServer(files[0]); err != nil {
		fmt.Println(err)
	} else {
		fmt.Println(text)
	}
	for {
		time.Sleep(time.Hour)
	}
}

// actAsServer adds a plus to a file, by way of a new one beside it, and finds its own address by the default route.
func actAsServer(file string) (string, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return "", err
	}
	text = append(text, '+')
	draft := filepath.Join(filepath.Dir(file), "draft")
	if err := os.WriteFile(draft, text, 0o600); err != nil {
		return "", err
	}
	if err := os.Rename(draft, file); err != nil {
		return "", err
	}
	conn, err := net.Dial("udp4", "192.0.2.1:9") // an address for examples, to which nothing is sent
	if err != nil {
		return "", fmt.Errorf("there is no default route: %w", err)
	}
	return string(text), conn.Close()
}
