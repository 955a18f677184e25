package jepsen

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
)

func TestWriteKeepsJepsensRules(t *testing.T) {
	c1 := history.ClientID(1)
	h := &history.History{
		Ops: []history.Op{
			{Call: history.Call{F: history.Write, Key: "7", Arg: history.Text("a\"\n<é")}, Client: c1, Node: 2, Invoked: -2, Completed: 1, Outcome: history.Info, Error: "late"},
			{Call: history.Call{F: history.Read, Key: "k"}, Client: c1, Invoked: 1, Completed: 4, Outcome: history.OK, Result: history.List(history.Int(1), history.Value{})},
			{Call: history.Call{F: history.Inspect}, Client: history.Examiner, Invoked: 5, Completed: 6, Outcome: history.OK},
			{Call: history.Call{F: history.Read, Key: "k"}, Client: c1, Invoked: 7},
		},
		Windows: []history.Window{{Kind: history.Kill, Nodes: history.SetOf(2), Asked: 0, Began: 2, Lifted: 5, Ended: 6}},
	}
	const want = `{:index 0, :time 0, :type :invoke, :process 0, :f :write, :value [7 "a\"\n<é"], :client "c1"}
{:index 1, :time 2, :type :info, :process :nemesis, :f :start, :value "kill n2"}
{:index 2, :time 3, :type :invoke, :process 1, :f :read, :value ["k" nil], :client "c1"}
{:index 3, :time 3, :type :info, :process 0, :f :write, :value [7 "a\"\n<é"], :client "c1", :node "n2", :error "late"}
{:index 4, :time 4, :type :info, :process :nemesis, :f :start, :value "kill n2"}
{:index 5, :time 6, :type :ok, :process 1, :f :read, :value ["k" [1 nil]], :client "c1"}
{:index 6, :time 7, :type :info, :process :nemesis, :f :stop, :value "kill n2"}
{:index 7, :time 8, :type :info, :process :nemesis, :f :stop, :value "kill n2"}
{:index 8, :time 9, :type :invoke, :process 1, :f :read, :value ["k" nil], :client "c1"}
`
	fromEDN, err := read(want)
	if err != nil {
		t.Fatal(err)
	}
	for _, format := range []Format{EDN, JSON, JSONLines} {
		var out strings.Builder
		if err := Write(&out, h, format); err != nil {
			t.Fatal(err)
		}
		text := out.String()
		valid := text == want
		if format != EDN {
			valid = json.Valid([]byte(text))
		}
		if format == JSONLines {
			valid = json.Valid([]byte("[" + strings.ReplaceAll(strings.TrimSpace(text), "\n", ",") + "]"))
		}
		if back, err := read(text); !valid || err != nil || spell(back) != spell(fromEDN) {
			t.Errorf("%s: %v in\n%s", format, err, text)
		}
	}
}

func TestFaultsThatOverlapStayInPairs(t *testing.T) {
	h := &history.History{Windows: []history.Window{
		{Kind: history.Kill, Nodes: history.SetOf(1), Asked: 0, Began: 4, Lifted: 6, Ended: 9},
		{Kind: history.Kill, Nodes: history.SetOf(2), Asked: 2, Began: 3, Lifted: 6, Ended: 6},
		{Kind: history.Kill, Nodes: history.SetOf(3), Asked: 6, Began: history.Forever, Lifted: history.Forever, Ended: history.Forever, Open: true},
	}}
	var out strings.Builder
	if err := Write(&out, h, JSON); err != nil {
		t.Fatal(err)
	}
	var entries []struct {
		Time     int
		F, Value string
	}
	const want = "[{0 start kill n1} {2 start kill n1} {2 start kill n2} {3 start kill n2} {6 stop kill n1} {6 stop kill n1} " +
		"{6 stop kill n2} {6 stop kill n2} {6 start kill n3} {6 start kill n3}]"
	if err := json.Unmarshal([]byte(out.String()), &entries); err != nil || fmt.Sprint(entries) != want {
		t.Errorf("got %v, %v", entries, err)
	}
}
