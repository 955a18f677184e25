package drivers

import (
	"encoding/json"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Users' drivers were written against these lines. A question may gain fields, and lose none.
func TestReleasedFieldsOfTheExecProtocol(t *testing.T) {
	const released = `{"id": 12, "f": "cas", "key": "4", "value": [1, 3], "model": "cas-register", "client": "c7",
		"node": "n2", "address": "127.0.0.1:40123", "timeout": 1.44, "setup": false}`
	node := Node{ID: 2, Model: history.RegisterModel, Addresses: make([]netip.Addr, 3)}
	cas := history.Call{F: history.CAS, Key: "4", Arg: history.List(history.Int(1), history.Int(3))}
	q := newQuestion(12, Op{Call: cas, Client: history.ClientID(7)}, node, "127.0.0.1:40123", 1440*time.Millisecond)
	var got, want map[string]any
	if json.Unmarshal(q.line(), &got) != nil || json.Unmarshal([]byte(released), &want) != nil {
		t.Fatalf("the question is %s", q.line())
	}
	for field, value := range want {
		if !reflect.DeepEqual(got[field], value) {
			t.Errorf("%q is %v, and was released as %v", field, got[field], value)
		}
	}

	q.F = history.Read
	if r, err := q.parseAnswer([]byte(`{"id": 12, "outcome": "ok", "value": 3}`), node); err != nil || r.Outcome != history.OK || !r.Result.Equal(history.Int(3)) {
		t.Errorf("a value gives %+v, %v", r, err)
	}
	if r, err := q.parseAnswer([]byte(`{"id": 12, "outcome": "info", "error": "late"}`), node); err != nil || r.Outcome != history.Info || r.Error != "late" {
		t.Errorf("an error gives %+v, %v", r, err)
	}
	if r, err := q.parseAnswer([]byte(`{"id": 12, "redirect": "n3"}`), node); err != nil || r.Redirect != 3 {
		t.Errorf("a redirect gives %+v, %v", r, err)
	}
}
