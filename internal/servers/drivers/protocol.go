package drivers

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// The functions that only a program is asked for, and only if its system file says so.
const (
	leaderFunction = "leader" // say which node its own takes for the leader
	setupFunction  = "setup"  // make what the workload needs, such as a table
)

// question is a line to a program. The format is in docs/systems.md.
type question struct {
	ID      int64         `json:"id"`
	F       string        `json:"f"`
	Key     string        `json:"key"`
	Value   history.Value `json:"value"`
	Model   string        `json:"model"`
	Client  history.ID    `json:"client"`
	Node    history.ID    `json:"node"`
	Address string        `json:"address"`
	Timeout float64       `json:"timeout"` // in seconds
	Setup   bool          `json:"setup"`
	// Final is nil for a program that takes no fields but those above.
	Final *bool `json:"final,omitempty"`
}

// answer is a line from a program.
type answer struct {
	ID       *int64          `json:"id"`
	Outcome  history.Outcome `json:"outcome"`
	Value    json.RawMessage `json:"value"`
	Error    string          `json:"error"`
	Redirect string          `json:"redirect"`
}

func newQuestion(id int64, op Op, node Node, address string, timeout time.Duration) question {
	return question{
		ID: id, F: op.F, Key: op.Key, Value: op.Arg, Model: node.Model, Client: op.Client, Node: node.ID, Address: address,
		Timeout: max(timeout.Round(time.Millisecond), time.Millisecond).Seconds(), Setup: op.Setup, Final: &op.Final,
	}
}

func (q question) line() []byte {
	line, _ := json.Marshal(q) // plain data
	return append(line, '\n')
}

// parseAnswer is strict, since a slip of the driver's that passed for an answer
// would be reported as the server's anomaly. Its errors follow the word "but".
func (q question) parseAnswer(line []byte, node Node) (nodes.Reply, error) {
	var a answer
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	switch err := decoder.Decode(&a); {
	case !json.Valid(line) || line[0] != '{':
		return nodes.Reply{}, errors.New("an answer is one JSON object on one line: log to standard error")
	case err != nil:
		return nodes.Reply{}, fmt.Errorf("an answer has only id (a number), outcome, error and redirect (strings) and value (%s)", strings.TrimPrefix(err.Error(), "json: "))
	case a.ID == nil || *a.ID != q.ID:
		return nodes.Reply{}, fmt.Errorf(`the answer must repeat the operation's "id", which was %d`, q.ID)
	case a.Redirect != "" && a.Outcome == history.Pending:
		to, err := node.named(a.Redirect)
		if err != nil {
			return nodes.Reply{}, fmt.Errorf("a redirect must give the name or the address of a node: %w", err)
		}
		return nodes.Reply{Redirect: to}, nil
	case a.Redirect != "":
		return nodes.Reply{}, errors.New("a redirect stands in place of an outcome")
	case a.Outcome == history.Fail, a.Outcome == history.Info:
		return nodes.Reply{Outcome: a.Outcome, Error: fmt.Sprintf("%.500s", cmp.Or(a.Error, "the driver gave no reason"))}, nil
	case a.Outcome != history.OK:
		return nodes.Reply{}, errors.New(`the "outcome" must be "ok", "fail" or "info"`)
	}
	result, err := q.parseResult(a.Value, node)
	return ok(result), err
}

func (q question) parseResult(raw json.RawMessage, node Node) (result history.Value, err error) {
	if q.F == history.Write || q.F == history.CAS || q.F == setupFunction || q.F == history.Append && raw == nil {
		return result, nil
	}
	if raw == nil {
		return result, fmt.Errorf(`the answer to a %s needs a "value", if only null`, q.F)
	}
	if err := result.UnmarshalJSON(raw); err != nil {
		return result, err
	}
	_, isInt := result.AsInt()
	host, isText := result.AsText()
	switch ledger := node.Model == history.LedgerModel; {
	case result.IsNil():
	case q.F == leaderFunction:
		leader, err := node.named(host)
		if err != nil {
			return result, fmt.Errorf("the leader must be null, or the name or the address of a node: %w", err)
		}
		result = history.Text(leader.String())
	case q.F == history.Append && !isInt:
		return result, errors.New("an append gives the list's new length, or null")
	case q.F == history.Read && ledger && !result.IsList():
		return result, errors.New("a read of a ledger gives a list of whole numbers, or null")
	case q.F == history.Read && !ledger && (result.IsList() || isText && isNumeral(result)):
		return result, errors.New("a read of a register gives a whole number without quotes, or null")
	case q.F == history.Read && len(result.Items()) > 0 && isNumeral(result.Items()[0]):
		return result, errors.New("the numbers in a ledger go without quotes")
	}
	return result, nil
}

// isNumeral reports whether a value is a number that a driver has left as
// text. Any other text may be what a broken server returned, and is judged.
func isNumeral(v history.Value) bool {
	text, _ := v.AsText()
	_, isInt := stored(text).AsInt()
	return isInt
}
