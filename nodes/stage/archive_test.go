package stage

import (
	"fmt"
	"reflect"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// lone is the world of a site that nobody answers.
type lone struct {
	nodes.Env
	disk *disk.Disk
	sent []nodes.Message
}

func (e *lone) Disk() nodes.Disk                        { return e.disk }
func (e *lone) Send(_ nodes.ID, m nodes.Message)        { e.sent = append(e.sent, m) }
func (e *lone) After(time.Duration, func()) nodes.Timer { return nil }
func (e *lone) Record(history.Event)                    {}

func TestAStageThatIsOverOutlastsTheArchivingOfItsLog(t *testing.T) {
	system, env := Systems(nil)[0], &lone{disk: disk.New(nil)}
	options := nodes.Options{}
	for _, o := range system.Options {
		options[o.Name] = o.Default
	}
	restart := func() nodes.Node {
		env.disk.Crash()
		s := system.New(nodes.Config{Self: 1, Nodes: 5, Options: options})
		s.Start(env)
		env.sent = nil
		return s
	}
	s := restart()
	for i := range int64(2000) {
		s.Receive(2, stageOver{Stage: stageID{Agent: fmt.Sprint("a", i/10), Step: i % 10}, Winner: i})
	}
	restart() // its archive is lost, as it syncs nothing afterwards
	restart().Receive(2, stageOver{Stage: stageID{Agent: "b", Step: 1}, Winner: 1})
	if env.disk.Crash(); len(env.disk.Get(overKey)) > 100 {
		t.Fatal("the log has not been filed")
	}

	id, r := stageID{Agent: "a7", Step: 3}, receipt{Holders: history.SetOf(2)}
	over, safe := stageOver{Stage: id, Winner: 73}, successfulMigration{Receipt: r, Seats: allSeats}
	for _, c := range []struct{ asked, answer nodes.Message }{
		{inquiry{Stage: id}, over},
		{takeOver{Stage: charter{ID: id}}, over},
		{consensusBegin{Stage: charter{ID: id}}, over},
		{migration{Stage: charter{ID: id}, Receipt: r}, safe},
		{rollCall{Stage: id, Receipt: r}, safe},
	} {
		if restart().Receive(2, c.asked); !reflect.DeepEqual(env.sent, []nodes.Message{c.answer}) {
			t.Errorf("the answer to %T is %+v, want %+v", c.asked, env.sent, c.answer)
		}
	}
}
