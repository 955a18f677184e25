package wire

import (
	"reflect"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

type ballot struct {
	Voters history.NodeSet
	From   history.ID
	Notes  []string
}

func TestMessagesKeepTheirTypeAndValue(t *testing.T) {
	codec := New([]nodes.Message{ballot{}, &ballot{}})
	for _, m := range []nodes.Message{
		ballot{history.SetOf(1, 32), -4, []string{"\xff not UTF-8"}},
		&ballot{Notes: make([]string, 200_000)}, // more than the decoder takes by default
		nodes.Request{Client: history.Examiner, Seq: 2, Call: history.Call{F: history.Write, Arg: history.Int(-1)}},
	} {
		data, err := codec.Encode(m)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := codec.Decode(data); err != nil || !reflect.DeepEqual(got, m) {
			t.Errorf("a %T came back as another %T: %v", m, got, err)
		}
		if _, err := codec.Decode(data[:len(data)-1]); err == nil {
			t.Errorf("a %T that was cut short was read", m)
		}
	}
}

func TestUnknownTypesAreErrors(t *testing.T) {
	codec := New(nil)
	if _, err := codec.Encode(ballot{}); err == nil || !strings.Contains(err.Error(), "add a value of that type") {
		t.Errorf("got %v", err)
	}
	for _, data := range [][]byte{nil, {9, 0xa0}} {
		if m, err := codec.Decode(data); err == nil {
			t.Errorf("%v was read as %v", data, m)
		}
	}
}
