package models

import "github.com/shakedown-testbed/shakedown/history"

// The functions that the built-in workloads do not have.
const (
	txn     = "txn"
	get     = "get"
	put     = "put"
	acquire = "acquire"
	release = "release"
	add     = "add"
	enqueue = "enqueue"
	dequeue = "dequeue"
	drain   = "drain"
)

// KV is the name of the one model whose operations carry their key in a field of its own.
const KV = "kv"

// observer is a function that returns the state, update one that only takes an
// argument, and request one whose reply is more than its argument.
func observer(name string) Function { return Function{Name: name, Observes: true} }
func update(name string) Function   { return Function{Name: name, Argument: true, Repeats: true} }
func request(name string) Function  { return Function{Name: name, Argument: true} }

var (
	registerFunctions = []Function{observer(history.Read), update(history.Write), update(history.CAS)}
	registerNeeds     = [][]string{{history.Write, history.CAS}, {history.Read, history.CAS}}
	addFunctions      = []Function{update(add), observer(history.Read)}
	addNeeds          = [][]string{{add}, {history.Read}}
	queueFunctions    = []Function{update(enqueue), {Name: dequeue}, {Name: drain}}
	queueNeeds        = [][]string{{enqueue}, {dequeue, drain}}
)

var all = []*Model{
	{
		Name: "register", Functions: registerFunctions, Needs: registerNeeds, Check: history.Linearizable,
		shape: registerShape, initial: anyValue, judge: (*judge).register,
	},
	{
		Name: history.RegisterModel, Functions: registerFunctions, Needs: registerNeeds, Check: history.Linearizable,
		shape: registerShape, initial: anyValue, judge: (*judge).register,
	},
	{
		Name: "multi-register", Functions: []Function{request(txn)}, Needs: [][]string{{txn}}, Check: history.Linearizable,
		shape: txnShape, initial: anyValue, judge: (*judge).multiRegister,
	},
	{
		Name: KV, Functions: []Function{observer(get), update(put), update(history.Append)}, Keys: InField,
		Needs: [][]string{{put, history.Append}, {get}}, Check: history.Linearizable,
		shape: kvShape, initial: isText, judge: (*judge).kv,
	},
	{
		Name: "mutex", Functions: []Function{{Name: acquire}, {Name: release}}, Needs: [][]string{{acquire}}, Check: history.Linearizable,
		judge: (*judge).mutex,
	},
	{
		Name: "set", Functions: addFunctions, Needs: addNeeds, Check: "set",
		Promise: "nothing is lost, duplicated or unexpected",
		shape:   listsFrom(history.Read), judge: (*judge).set,
	},
	{
		Name: "counter", Functions: addFunctions, Needs: addNeeds, Check: "counter",
		Promise: "every read is within its bounds",
		shape:   counterShape, initial: isInteger, judge: (*judge).counter,
	},
	{
		Name: "queue", Functions: queueFunctions, Needs: queueNeeds, Check: "queue",
		Promise: "nothing is lost, duplicated or unexpected",
		shape:   listsFrom(drain), judge: (*judge).queue,
	},
	{
		Name: history.LedgerModel, Functions: []Function{request(history.Append), observer(history.Read)},
		Needs: [][]string{{history.Append}, {history.Read}}, Check: history.Linearizable,
		shape: listsFrom(history.Read), judge: (*judge).ledger,
	},
	{
		Name: history.LotteryModel, Functions: []Function{request(history.Draw), observer(history.Read)},
		Needs: [][]string{{history.Draw}, {history.Read}}, Check: history.Linearizable,
		judge: (*judge).lottery,
	},
}
