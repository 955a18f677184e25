package history

import (
	"encoding/json"
	"fmt"
	"reflect"
	"testing"
)

func TestOnlyACleanSplitHasSides(t *testing.T) {
	for name, test := range map[string]struct {
		cuts Cuts
		want string
	}{
		"whole":       {Cuts{0, 0, 0}, "[]"},
		"two sides":   {Cuts{0b110, 0b001, 0b001}, "[{n1} {n2 n3}]"},
		"three sides": {Cuts{0b110, 0b101, 0b011}, "[{n1} {n2} {n3}]"},
		"a bridge":    {Cuts{0b100, 0, 0b001}, "[]"},
		"one way":     {Cuts{0b110, 0, 0}, "[]"},
		"a leak":      {Cuts{0b110, 0b001, 0}, "[]"},
	} {
		if got := fmt.Sprint(test.cuts.Sides()); got != test.want {
			t.Errorf("%s: got %s, want %s", name, got, test.want)
		}
	}
}

func TestNamesSurviveJSON(t *testing.T) {
	type names struct {
		IDs []ID
		Set NodeSet
	}
	want, got := names{[]ID{1, MaxNodes, ClientID(7), Examiner, 0}, SetOf(2, MaxNodes)}, names{}
	data, err := json.Marshal(want)
	if err == nil {
		err = json.Unmarshal(data, &got)
	}
	if err != nil || string(data) != `{"IDs":["n1","n32","c7","examiner",""],"Set":["n2","n32"]}` || !reflect.DeepEqual(got, want) {
		t.Errorf("%v: %s reads as %v", err, data, got)
	}
	for _, bad := range []string{"n", "n0", "n-1", "x1", "3", "n99999999999"} {
		if new(ID).UnmarshalText([]byte(bad)) == nil {
			t.Errorf("%q was taken for a name", bad)
		}
	}
}

func TestWhatWasNotJudgedOutranksAnExcuse(t *testing.T) {
	order := []Verdict{Passed, Excused, Unknown, Failed}
	for i, v := range order {
		for j, w := range order {
			if got := v.Worse(w); got != order[max(i, j)] {
				t.Errorf("%s and %s give %s", v, w, got)
			}
		}
	}
}
