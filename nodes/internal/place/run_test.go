package place_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

func returning(next agent.Next) agent.Action { return func(agent.Context) agent.Next { return next } }

var exit = returning(agent.Exit())

// Section 3 of the NAP paper.
func TestMoveTakesTheHeadsAndCheckpointKeepsTheHosts(t *testing.T) {
	for op, want := range map[agent.Op][]nodes.ID{agent.OpMove: {4, 5}, agent.OpCheckpoint: {2, 4, 5}} {
		h := newHost(t, agent.Library{"one": returning(agent.Next{Op: op}), "two": exit, "undo-two": exit, "three": exit})
		result := h.finish(place.Job{Briefcase: h.launch(agent.Briefcase{
			Host: []nodes.ID{4, 5}, Code: []string{"one", "two", "three"}, Recovery: []string{"", "undo-two"},
		})})
		next, b := result.Next, result.Next.Unpack()
		if next.Step != 2 || next.Source != result.Run || next.Action != "two" || next.Recovery != "undo-two" || len(b.Cargo) != 1000 ||
			!slices.Equal(append([]nodes.ID{next.Host}, b.Host...), want) || !slices.Equal(b.Code, []string{"three"}) || len(b.Recovery) != 0 {
			t.Errorf("%s led to %+v", op, b)
		}
		h.wantEvents(history.ActionBegin, history.ActionEnd)
	}
}

func TestARecoveryGetsTheBriefcaseAsItWasAndTwoMoreFolders(t *testing.T) {
	var seen agent.Briefcase
	h := newHost(t, agent.Library{
		"spoil": func(c agent.Context) agent.Next {
			c.Briefcase().Folders["n"] = history.Int(2)
			panic("oops")
		},
		"look": func(c agent.Context) agent.Next {
			seen = *c.Briefcase().Clone()
			return agent.Checkpoint()
		},
	})
	b := h.launch(agent.Briefcase{Code: []string{"spoil", "look"}, Recovery: []string{"look"}, Folders: map[string]history.Value{"n": history.Int(1)}})
	h.finish(place.Job{Briefcase: b})
	next := h.finish(place.Job{Briefcase: b, Failure: "it broke"}).Next
	if !seen.Folders["n"].Equal(history.Int(1)) || seen.Version != 1 || seen.RecoveryHost != 2 || seen.FailureStatus != "it broke" {
		t.Errorf("the recovery saw %+v", seen)
	}
	h.wantEvents(history.ActionBegin, history.ActionCrash, history.RecoveryBegin, history.ActionEnd)
	if h.finish(place.Job{Briefcase: next}); seen.Version != 2 || seen.RecoveryHost != 0 || seen.FailureStatus != "" {
		t.Errorf("the next action saw %+v", seen)
	}
	if last := h.finish(place.Job{Briefcase: next, Failure: "it broke"}); last.Op != agent.OpExit {
		t.Errorf("a recovery that was not named led to %+v, not to an exit", last)
	}
}

func TestASpawnedAgentIsNamedByThePlaceAndInheritsItsProtection(t *testing.T) {
	child := &agent.Briefcase{ID: "impostor", Version: 40, Host: []nodes.ID{3}, Code: []string{"exit"}}
	h := newHost(t, agent.Library{"spawn": returning(agent.Spawn(child)), "exit": exit})
	result := h.finish(place.Job{Briefcase: h.launch(agent.Briefcase{Code: []string{"spawn", "exit"}, RallyPoint: []nodes.ID{5}})})
	c := result.Child
	if result.Next.Host != 2 || c == nil || c.Agent != "a1.1" || c.Step != 2 || c.Host != 3 || c.NumGuards != 2 || !slices.Equal(c.RallyPoint, []nodes.ID{5}) {
		t.Errorf("the spawn led to %+v and %+v", result.Next, c)
	}
	h.wantEvents(history.ActionBegin, history.ActionEnd, history.AgentSpawn)
}

func TestAnAgentsMistakeCrashesOnlyTheAgentAndSaysWhy(t *testing.T) {
	with := func(change func(*agent.Briefcase)) agent.Action {
		return func(c agent.Context) agent.Next {
			c.Briefcase().Push("action", "")
			change(c.Briefcase())
			return agent.Move()
		}
	}
	for want, action := range map[string]agent.Action{
		"panic: oops":               func(agent.Context) agent.Next { panic("oops") },
		"asked for nothing":         returning(agent.Next{}),
		"nothing to go on with":     returning(agent.Work(0, nil)),
		"no action to run next":     returning(agent.Checkpoint()),
		"spawn: the briefcase":      returning(agent.Spawn(&agent.Briefcase{})),
		"no host to move to":        with(func(*agent.Briefcase) {}),
		"names host 6":              with(func(b *agent.Briefcase) { b.Host = []nodes.ID{1, 6} }),
		"names host 0":              with(func(b *agent.Briefcase) { b.RallyPoint = []nodes.ID{0} }),
		"asks for -1 guards":        with(func(b *agent.Briefcase) { b.NumGuards = -1 }),
		`no action is named "tpyo"`: with(func(b *agent.Briefcase) { b.Host, b.Recovery[0] = []nodes.ID{1}, "tpyo" }),
	} {
		h := newHost(t, agent.Library{"action": action})
		if crash := h.finish(place.Job{Briefcase: h.first("action")}).Crash; crash == nil || !strings.Contains(crash.Error(), want) {
			t.Errorf("the crash is %v, want %q", crash, want)
		}
		h.wantEvents(history.ActionBegin, history.ActionCrash)
	}
}

func TestAnOptimisticRunStopsAtWaitStableOrAtItsEnd(t *testing.T) {
	for _, explicit := range []bool{true, false} {
		effects := 0
		act := func(agent.Context) agent.Next { effects++; return agent.Exit() }
		h := newHost(t, agent.Library{"action": func(c agent.Context) agent.Next {
			if explicit {
				return agent.WaitStable(act)
			}
			return act(c)
		}})
		run, result := h.start(place.Job{Briefcase: h.first("action"), Optimistic: true})
		if h.wait(time.Minute); result.Run != 0 || (effects == 0) != explicit {
			t.Errorf("explicit %v: before it was stable, it had %d effects and the result %+v", explicit, effects, result)
		}
		if run.Stable(); result.Op != agent.OpExit || effects != 1 {
			t.Errorf("explicit %v: once stable, it had %d effects and the result %+v", explicit, effects, result)
		}
		h.wantEvents(history.OptimisticBegin, history.ActionEnd)
	}
}

func TestABadLaunchIsRefused(t *testing.T) {
	for want, b := range map[string]agent.Briefcase{
		"set ID":                    {Code: []string{"exit"}},
		"no action to run next":     {ID: "a1"},
		`no action is named "tpyo"`: {ID: "a1", Code: []string{"exit", "tpyo"}},
		"names host 9":              {ID: "a1", Code: []string{"exit"}, Host: []nodes.ID{9}},
	} {
		h := newHost(t, agent.Library{"exit": exit})
		if _, err := h.Launch(nodes.Request{Call: b.Launch()}, 0); err == nil || !strings.Contains(err.Error(), want) || len(h.events) > 0 {
			t.Errorf("the error is %v and the events %v, want %q and none", err, h.events, want)
		}
	}
}

func TestPackingKeepsEveryFolder(t *testing.T) {
	anyBytes := rapid.Map(rapid.SliceOf(rapid.Byte()), func(b []byte) string { return string(b) })
	hosts := rapid.SliceOfN(rapid.Map(rapid.Int32Range(1, 63), func(n int32) nodes.ID { return nodes.ID(n) }), 1, 9)
	scalar := rapid.OneOf(rapid.Just(history.Value{}), rapid.Map(rapid.Int64(), history.Int), rapid.Map(anyBytes, history.Text))
	list := rapid.Map(rapid.SliceOf(scalar), func(items []history.Value) history.Value { return history.List(items...) })
	briefcases := rapid.Custom(func(t *rapid.T) *agent.Briefcase {
		return &agent.Briefcase{
			ID: "a1", Version: 3, NumGuards: 2, Host: hosts.Draw(t, "hosts"), RallyPoint: hosts.Draw(t, "rally"),
			Code: rapid.SliceOfN(anyBytes, 1, 9).Draw(t, "code"), Recovery: rapid.SliceOfN(anyBytes, 1, 9).Draw(t, "recovery"),
			Folders: rapid.MapOf(anyBytes, rapid.OneOf(scalar, list)).Draw(t, "folders"), Cargo: []byte("cargo"),
		}
	})
	for seed := range 200 {
		b := briefcases.Example(seed)
		packed := place.Pack(b)
		got := packed.Unpack()
		if !got.Launch().Arg.Equal(b.Launch().Arg) || !reflect.DeepEqual(place.Pack(got), packed) {
			t.Fatalf("%+v came back as %+v", b, got)
		}
	}
}

func TestLostCargoBreaksAnInvariant(t *testing.T) {
	packed := place.Pack(&agent.Briefcase{ID: "a1", Cargo: []byte("cargo")})
	packed.Cargo = nil
	wantPanic(t, "5 bytes of cargo", func() { packed.Unpack() })
}

func wantPanic(t *testing.T, want string, f func()) {
	t.Helper()
	defer func() {
		t.Helper()
		if got, _ := recover().(string); !strings.Contains(got, want) {
			t.Errorf("the panic is %q, want %q", got, want)
		}
	}()
	f()
}
