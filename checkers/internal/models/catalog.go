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

	broadcast = "broadcast"
	generate  = "generate"
	echo      = "echo"
	send      = "send"
	poll      = "poll"
	assign    = "assign"
	crash     = "crash"
)

// KV is the name of the one model whose operations carry their key in a field of its own.
const KV = "kv"

// growOnly is the name of the eventual counter whose adds are not negative.
const growOnly = "g-counter"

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
		Name: "set", Functions: addFunctions, Needs: addNeeds, Check: "set", Weaker: []string{"set-full"},
		Promise: "nothing is lost, duplicated or unexpected",
		shape:   listsFrom(history.Read), judge: (*judge).set,
	},
	fullSet("set-full", add, "element"),
	fullSet("g-set", add, "element"),
	fullSet(broadcast, broadcast, "message"),
	{
		Name: "counter", Functions: addFunctions, Needs: addNeeds, Check: "counter", Weaker: []string{growOnly, "pn-counter"},
		Promise: "every read is within its bounds",
		shape:   counterShape, initial: isInteger, judge: (*judge).counter,
	},
	eventual(growOnly),
	eventual("pn-counter"),
	{
		Name: "fifo-queue", Functions: queueFunctions, Needs: queueNeeds, Check: history.Linearizable, Weaker: []string{"queue", "total-queue"},
		shape: inOrder(drain, queueShape), judge: (*judge).fifoQueue,
	},
	{
		Name: "queue", Functions: queueFunctions, Needs: queueNeeds, Check: "queue", Weaker: []string{"total-queue"},
		Promise: "nothing is lost, duplicated or unexpected",
		shape:   listsFrom(drain), judge: (*judge).queue,
	},
	{
		Name: "total-queue", Functions: queueFunctions, Needs: queueNeeds, Check: "total-queue",
		Promise: "every item that went in came out, and none came out that nobody offered",
		shape:   queueShape, judge: (*judge).totalQueue,
	},
	{
		Name: "unique-ids", Functions: []Function{{Name: generate}}, Keys: Unkeyed, Needs: [][]string{{generate}}, Check: "unique-ids",
		Promise: "no two ids are equal",
		judge:   (*judge).uniqueIDs,
	},
	{
		Name: echo, Functions: []Function{request(echo)}, Keys: Unkeyed, Needs: [][]string{{echo}}, Check: echo,
		Promise: "every request got its payload back",
		judge:   (*judge).echo,
	},
	{
		Name: "kafka", Functions: []Function{request(send), {Name: poll}, request(assign), {Name: crash}}, Keys: Unkeyed,
		Needs: [][]string{{send}, {poll}}, Check: "kafka",
		Promise: "every acknowledged message has one offset and was polled, and no client skips or goes back",
		shape:   kafkaShape, judge: (*judge).kafka,
	},
	{
		Name: history.LedgerModel, Functions: []Function{request(history.Append), observer(history.Read)},
		Needs: [][]string{{history.Append}, {history.Read}}, Check: history.Linearizable,
		shape: inOrder(history.Read, listsFrom(history.Read)), judge: (*judge).ledger,
	},
	{
		Name: history.LotteryModel, Functions: []Function{request(history.Draw), observer(history.Read)},
		Needs: [][]string{{history.Draw}, {history.Read}}, Check: history.Linearizable,
		judge: (*judge).lottery,
	},
}

// fullSet is Jepsen's set-full checker, under one of its names.
func fullSet(name, adds, noun string) *Model {
	m := &Model{
		Name: name, Functions: []Function{update(adds), observer(history.Read)}, Needs: [][]string{{adds}, {history.Read}}, Check: name,
		Promise: "the last read has every " + noun + " whose last " + adds + " was known before it began",
		shape:   listsFrom(history.Read), judge: (*judge).setFull,
	}
	if adds == broadcast {
		m.Keys = Unkeyed // a message may be any value, such as a pair
	}
	return m
}

// eventual is Maelstrom's counter, under one of its names.
func eventual(name string) *Model {
	return &Model{
		Name: name, Functions: addFunctions, Needs: addNeeds, Check: name,
		Promise: "every final read is a total that the adds allow",
		shape:   counterShape, initial: isInteger, judge: (*judge).eventualCounter,
	}
}
