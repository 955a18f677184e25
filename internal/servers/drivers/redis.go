package drivers

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"sync"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	"github.com/redis/go-redis/v9/maintnotifications"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// redisDriver keeps a register in a string and a ledger in a list. It is as
// careful as a client of Redis can be: it asks who the master is before every
// call, so what it finds is not the fault of a remembered address.
type redisDriver struct {
	config   Config
	node     Node
	client   *redis.Client
	sentinel *redis.SentinelClient // nil if there is none
}

// The client otherwise writes to standard error of every connection that fails.
var silenceRedis = sync.OnceFunc(logging.Disable)

var errNotConnected = errors.New("cannot connect")

func openRedis(config Config, node Node) Driver {
	silenceRedis()
	options := func(port int) *redis.Options {
		return &redis.Options{
			Addr: fmt.Sprintf("%v:%d", node.ID, port),
			Dialer: func(ctx context.Context, _, _ string) (net.Conn, error) {
				conn, err := node.Dial(ctx, port)
				if err != nil {
					return nil, fmt.Errorf("%w: %w", errNotConnected, err)
				}
				return conn, nil
			},
			MaxRetries: -1, DialerRetries: 1, // zero would mean several
			ContextTimeoutEnabled: true, ReadTimeout: -1, WriteTimeout: -1,
			// After as many failed dials as this, the pool would stop trying for a second at a time.
			PoolSize: 4096,
			Protocol: 2, DisableIdentity: true, MaintNotificationsConfig: &maintnotifications.Config{Mode: maintnotifications.ModeDisabled},
		}
	}
	d := &redisDriver{config: config, node: node, client: redis.NewClient(options(config.Ports[0]))}
	if config.Sentinel != 0 {
		d.sentinel = redis.NewSentinelClient(options(config.Sentinel))
	}
	return d
}

func (d *redisDriver) Close() {
	_ = d.client.Close()
	if d.sentinel != nil {
		_ = d.sentinel.Close()
	}
}

func (d *redisDriver) Do(ctx context.Context, op Op) nodes.Reply {
	local := op.F == history.Inspect || op.F == history.Read && (op.Setup || d.config.LocalReads && op.mayBeStale())
	if !local {
		master, err := d.master(ctx)
		if err != nil {
			return fail("cannot learn who is master: " + err.Error())
		}
		if master != d.node.ID {
			return nodes.Reply{Redirect: master}
		}
	}
	var reply nodes.Reply
	var err error
	switch op.F {
	case history.Read:
		reply, err = d.read(ctx, op.Key, local)
	case history.Inspect:
		reply, err = d.inspect(ctx)
	default:
		reply, err = d.update(ctx, op)
	}
	if err != nil {
		return errored(op, err, redisRefused(err))
	}
	return reply
}

// master returns the master as this node's sentinel sees it or, without one, its server.
func (d *redisDriver) master(ctx context.Context) (history.ID, error) {
	if d.sentinel != nil {
		address, err := d.sentinel.GetMasterAddrByName(ctx, d.config.Master).Result()
		if errors.Is(err, redis.Nil) || err == nil && len(address) == 0 {
			err = fmt.Errorf("the sentinel monitors no master named %q", d.config.Master)
		}
		if err != nil {
			return 0, err
		}
		return d.node.named(address[0])
	}
	role, err := d.client.Do(ctx, "ROLE").Slice()
	switch {
	case err != nil:
		return 0, err
	case isMaster(role):
		return d.node.ID, nil
	case len(role) < 2:
		return 0, fmt.Errorf("ROLE gave %v", role)
	}
	return d.node.named(fmt.Sprint(role[1]))
}

func isMaster(role []any) bool { return len(role) > 0 && role[0] == "master" }

// read asks for the server's role in the same transaction: a replica would answer a read without complaint.
func (d *redisDriver) read(ctx context.Context, key string, local bool) (nodes.Reply, error) {
	tx := d.client.TxPipeline()
	role := tx.Do(ctx, "ROLE")
	found := tx.Do(ctx, d.reading(key)...)
	if _, err := tx.Exec(ctx); err != nil && !errors.Is(err, redis.Nil) {
		return nodes.Reply{}, err
	}
	if is, _ := role.Slice(); !local && !isMaster(is) {
		return fail("not the master"), nil
	}
	return ok(redisValue(found.Val())), nil
}

// reading returns the command that reads a key.
func (d *redisDriver) reading(key string) []any {
	if d.node.Model == history.LedgerModel {
		return []any{"LRANGE", key, 0, -1}
	}
	return []any{"GET", key}
}

func redisValue(answer any) history.Value {
	switch answer := answer.(type) {
	case nil:
		return history.Value{}
	case int64:
		return history.Int(answer)
	case []any:
		items := make([]history.Value, len(answer))
		for i, item := range answer {
			items[i] = redisValue(item)
		}
		return history.List(items...)
	}
	return stored(fmt.Sprint(answer))
}

func (d *redisDriver) inspect(ctx context.Context) (nodes.Reply, error) {
	keys, err := d.client.Keys(ctx, "*").Result()
	if err != nil {
		return nodes.Reply{}, err
	}
	pipeline := d.client.Pipeline()
	answers := make([]*redis.Cmd, len(keys))
	for i, key := range keys {
		answers[i] = pipeline.Do(ctx, d.reading(key)...)
	}
	_, err = pipeline.Exec(ctx)
	state := map[string]history.Value{}
	for i, key := range keys {
		state[key] = redisValue(answers[i].Val())
	}
	return inspected(state), err
}

// compareAndSet writes in its last step, so a script that Redis refuses has changed nothing.
const compareAndSet = `if redis.call("GET", KEYS[1]) ~= ARGV[1] then return 0 end redis.call("SET", KEYS[1], ARGV[2]) return 1`

func (d *redisDriver) update(ctx context.Context, op Op) (nodes.Reply, error) {
	var command []any
	switch pair := op.Arg.Items(); {
	case op.F == history.Write:
		command = []any{"SET", op.Key, op.Arg.String()}
	case op.F == history.Append:
		command = []any{"RPUSH", op.Key, op.Arg.String()}
	case op.F == history.CAS && len(pair) == 2:
		command = []any{"EVAL", compareAndSet, 1, op.Key, pair[0].String(), pair[1].String()}
	default:
		return unsupported(op), nil
	}
	// WAIT covers the writes of its own connection, and a pipeline keeps to one.
	pipeline := d.client.Pipeline()
	role := pipeline.Do(ctx, "ROLE")
	answer := pipeline.Do(ctx, command...)
	var wait *redis.Cmd
	if d.config.Wait > 0 {
		wait = pipeline.Do(ctx, "WAIT", d.config.Wait, max(1, patience(ctx).Milliseconds()))
	}
	_, _ = pipeline.Exec(ctx) // each command has its own error
	if err := answer.Err(); err != nil {
		return nodes.Reply{}, err
	}
	if op.F == history.CAS && answer.Val() != int64(1) {
		// A replica runs the comparison too, on a copy that may be stale.
		if is, _ := role.Slice(); !isMaster(is) {
			return fail("not the master"), nil
		}
		return swapped(false), nil
	}
	if doubt := d.unreplicated(wait); doubt != "" {
		return info(doubt), nil // no failure: the master has applied the update, whatever WAIT says
	}
	if op.F == history.Append {
		return ok(redisValue(answer.Val())), nil
	}
	return ok(history.Value{}), nil
}

// unreplicated says why the answer to a WAIT, if there was one, is not good enough.
func (d *redisDriver) unreplicated(wait *redis.Cmd) string {
	if wait == nil {
		return ""
	}
	replicas, err := wait.Int()
	switch {
	case err != nil:
		return "WAIT: " + err.Error()
	case replicas < d.config.Wait:
		return fmt.Sprintf("only %d of %d replicas acknowledged", replicas, d.config.Wait)
	}
	return ""
}

// redisRefused reports whether an error means that the command never ran: it
// was not sent, or Redis turned it away (see processCommand in its server.c).
// The client's own retries go further, to a closed connection and a time-out,
// which is why they are off.
func redisRefused(err error) bool {
	return errors.Is(err, errNotConnected) || errors.Is(err, redis.ErrPoolTimeout) || redis.IsMaxClientsError(err) ||
		slices.ContainsFunc([]string{"READONLY ", "LOADING ", "MASTERDOWN ", "NOREPLICAS ", "OOM ", "MISCONF ", "BUSY ", "NOAUTH "},
			func(prefix string) bool { return redis.HasErrorPrefix(err, prefix) })
}

// Claim takes the sentinel's epoch for the term. A master that was cut off and replaced has an older one.
func (d *redisDriver) Claim(ctx context.Context) (Claim, error) {
	role, err := d.client.Do(ctx, "ROLE").Slice()
	if err != nil || !isMaster(role) || d.sentinel == nil {
		return Claim{Leads: isMaster(role)}, err
	}
	master, err := d.sentinel.Master(ctx, d.config.Master).Result()
	if err != nil {
		return Claim{}, err
	}
	named, err := d.node.named(master["ip"])
	if err != nil {
		return Claim{}, err
	}
	epoch, err := strconv.ParseUint(master["config-epoch"], 10, 64)
	return Claim{Leads: named == d.node.ID, Term: epoch}, err
}
