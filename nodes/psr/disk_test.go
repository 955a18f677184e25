package psr

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

func startScript(t *testing.T, system string, count int) *script {
	s := &script{t: t, requests: map[nodes.ID]nodes.Request{}}
	s.start(system, count, nil)
	return s
}

func TestDiskStaysBoundedAndRestoresAll(t *testing.T) {
	const clients = 10_000
	s := startScript(t, "psr-n", 1)
	h := s.hosts[1]
	s.do("append", []string{"c1", "n1", "kept"})
	for n := 2; n <= clients; n++ {
		client := history.ClientID(n)
		s.requests[client] = nodes.Request{Client: client, Seq: 1, Call: history.Call{F: history.Read}, Floor: int32(n)}
		s.send(client, 1)
		s.settle()
	}
	size := 0
	for _, key := range h.disk.Keys("") {
		size += len(h.disk.Get(key))
	}
	if size > 40<<10 || h.replica.group.Replies.Len() > 1 {
		t.Errorf("after %d agents, the disk holds %d bytes and the replica %d replies", clients, size, h.replica.group.Replies.Len())
	}

	h.kill()
	h.start()
	s.wait(time.Second)
	s.story = nil
	s.send(history.ClientID(clients), 1)
	s.settle()
	if last := h.replica.group.Last(); last != clients || !strings.Contains(fmt.Sprint(s.story), `["kept"]`) {
		t.Errorf("after a restart, the last update is %d, and a resent read gives %q", last, s.story)
	}
}

func TestDamagedLogStopsTheNode(t *testing.T) {
	s := startScript(t, "psr-n", 1)
	s.do("append", []string{"c1", "n1", "a"})
	s.settle()
	h := s.hosts[1]
	h.kill()
	log := h.disk.Get("vscast/log")
	h.disk.Put("vscast/log", log[:len(log)-1])
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.Contains(cause, "cannot read vscast/log") {
			t.Errorf("the node went on without an update that it had acknowledged: %s", cause)
		}
	}()
	h.start()
}
