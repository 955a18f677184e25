package drivers

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/connectivity"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// etcdDriver keeps a register in the key of its name. A ledger is the keys
// NAME/VALUE in the order of their creation, so that an append is one request.
type etcdDriver struct {
	client     *clientv3.Client
	ledger     bool
	localReads bool
}

func openEtcd(config Config, node Node) (Driver, error) {
	client, err := clientv3.New(clientv3.Config{
		Endpoints: []string{fmt.Sprintf("%v:%d", node.ID, config.Ports[0])},
		Logger:    zap.NewNop(),
		// This counts the first attempt too, and zero would mean a hundred.
		MaxUnaryRetries: 1,
		DialOptions: []grpc.DialOption{
			grpc.WithDisableRetry(),
			grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return node.Dial(ctx, config.Ports[0]) }),
			// The usual back-off would keep clients from a restarted node for longer than its kill lasted.
			grpc.WithConnectParams(grpc.ConnectParams{
				Backoff:           backoff.Config{BaseDelay: 50 * time.Millisecond, Multiplier: 1.5, MaxDelay: 250 * time.Millisecond},
				MinConnectTimeout: 20 * time.Second,
			}),
		},
	})
	if err != nil {
		return nil, err
	}
	return &etcdDriver{client: client, ledger: node.Model == history.LedgerModel, localReads: config.LocalReads}, nil
}

func (d *etcdDriver) Close() { _ = d.client.Close() }

func (d *etcdDriver) Do(ctx context.Context, op Op) nodes.Reply {
	if err := d.connected(ctx); err != nil {
		return fail(err.Error())
	}
	reply, err := d.send(ctx, op)
	if err != nil {
		return errored(op, err, etcdRefused(err))
	}
	return reply
}

// connected waits for a connection. The client would do so too, but its error
// would not tell a request that it never sent from one that got no answer.
func (d *etcdDriver) connected(ctx context.Context) error {
	conn := d.client.ActiveConnection()
	for {
		state := conn.GetState()
		if state == connectivity.Ready {
			return nil
		}
		conn.Connect()
		if state == connectivity.TransientFailure || !conn.WaitForStateChange(ctx, state) {
			return errors.New("cannot connect")
		}
	}
}

func (d *etcdDriver) send(ctx context.Context, op Op) (nodes.Reply, error) {
	// A member that knows of no leader then refuses an update, where it would otherwise sit on it.
	updating := clientv3.WithRequireLeader(ctx)
	switch pair := op.Arg.Items(); {
	case op.F == history.Read:
		key := op.Key
		if d.ledger {
			key += "/"
		}
		state, err := d.get(ctx, key, d.ledger, d.localReads && op.mayBeStale())
		return ok(state[op.Key]), err
	case op.F == history.Inspect:
		state, err := d.get(ctx, "", true, true)
		return inspected(state), err
	case op.F == history.Write:
		_, err := d.client.Put(updating, op.Key, op.Arg.String())
		return ok(history.Value{}), err
	case op.F == history.Append:
		_, err := d.client.Put(updating, op.Key+"/"+op.Arg.String(), op.Arg.String())
		return ok(history.Value{}), err
	case op.F == history.CAS && len(pair) == 2:
		response, err := d.client.Txn(updating).
			If(clientv3.Compare(clientv3.Value(op.Key), "=", pair[0].String())).
			Then(clientv3.OpPut(op.Key, pair[1].String())).
			Commit()
		return swapped(err == nil && response.Succeeded), err
	}
	return unsupported(op), nil
}

// get returns the registers or ledgers at a key, or under it.
func (d *etcdDriver) get(ctx context.Context, key string, prefix, local bool) (map[string]history.Value, error) {
	options := []clientv3.OpOption{clientv3.WithSort(clientv3.SortByCreateRevision, clientv3.SortAscend)}
	if prefix {
		options = append(options, clientv3.WithPrefix())
	}
	if local {
		options = append(options, clientv3.WithSerializable())
	}
	response, err := d.client.Get(ctx, key, options...)
	if err != nil {
		return nil, err
	}
	state := map[string]history.Value{}
	for _, kv := range response.Kvs {
		name, value := string(kv.Key), stored(string(kv.Value))
		if d.ledger {
			// A put that was applied twice has left only its version to show it.
			name, _, _ = strings.Cut(name, "/")
			value = history.List(append(state[name].Items(), slices.Repeat([]history.Value{value}, int(min(kv.Version, 100)))...)...)
		}
		state[name] = value
	}
	return state, nil
}

// etcdRefused reports whether an error is one that a member gives before it
// proposes a request to Raft (see its unary interceptor, and
// processInternalRaftRequestOnce). Time-outs and changes of leader are not,
// and nor is "database space exceeded", which it can say of a put that it has applied.
func etcdRefused(err error) bool {
	return slices.ContainsFunc([]error{
		rpctypes.ErrNoLeader, rpctypes.ErrNotCapable, rpctypes.ErrTooManyRequests, rpctypes.ErrRequestTooLarge,
	}, func(refusal error) bool { return errors.Is(err, refusal) })
}

func (d *etcdDriver) Claim(ctx context.Context) (Claim, error) {
	if err := d.connected(ctx); err != nil {
		return Claim{}, err
	}
	// The client's own Status would open a connection for each call.
	status, err := pb.NewMaintenanceClient(d.client.ActiveConnection()).Status(ctx, &pb.StatusRequest{})
	if err != nil {
		return Claim{}, err
	}
	return Claim{Leads: status.GetLeader() != 0 && status.GetLeader() == status.GetHeader().GetMemberId(), Term: status.GetRaftTerm()}, nil
}
