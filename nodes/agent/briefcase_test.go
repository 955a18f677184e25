package agent_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
)

func full() *agent.Briefcase {
	return &agent.Briefcase{
		ID: "a7", Host: []nodes.ID{2, 3}, Code: []string{"first", "second"}, Recovery: []string{"", "undo"},
		NumGuards: 3, RallyPoint: []nodes.ID{5, 1},
		Folders: map[string]history.Value{"n": history.Int(-4), "list": history.List(history.Text("x"), history.Value{})},
	}
}

func TestALaunchCarriesTheBriefcase(t *testing.T) {
	got, err := agent.Launched(full().Launch())
	if err != nil || !reflect.DeepEqual(got, full()) {
		t.Errorf("got %+v, %v; want %+v", got, err, full())
	}
}

func TestACallThatHoldsNoBriefcaseIsRefused(t *testing.T) {
	good := full().Launch()
	calls := []history.Call{
		{F: history.Ping, Key: good.Key, Arg: good.Arg},
		{F: history.Launch, Arg: good.Arg},
		{F: history.Launch, Key: good.Key},
	}
	for i := range good.Arg.Items() {
		for _, wrong := range []history.Value{history.Text("x"), history.List(history.List())} {
			parts := slices.Clone(good.Arg.Items())
			parts[i] = wrong
			calls = append(calls, history.Call{F: history.Launch, Key: good.Key, Arg: history.List(parts...)})
		}
	}
	for _, call := range calls {
		if b, err := agent.Launched(call); err == nil {
			t.Errorf("%+v gave %+v", call, b)
		}
	}
}

func TestPushKeepsEachActionWithItsRecovery(t *testing.T) {
	b := &agent.Briefcase{Code: []string{"last"}}
	b.Push("second", "")
	b.Push("first", "undo")
	if !slices.Equal(b.Code, []string{"first", "second", "last"}) || !slices.Equal(b.Recovery, []string{"undo", ""}) {
		t.Errorf("Code is %q and Recovery %q", b.Code, b.Recovery)
	}
}

func TestACloneSharesNothingThatCanChange(t *testing.T) {
	b := full()
	c := b.Clone()
	c.Host[0], c.Code[0], c.Recovery[0], c.RallyPoint[0], c.Folders["n"] = 9, "other", "other", 9, history.Int(9)
	if !reflect.DeepEqual(b, full()) {
		t.Errorf("the original became %+v", b)
	}
}
