package servers_test

import (
	"encoding/binary"
	"errors"
	"log"
	"os"
	"slices"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker/controller"
)

// On any engine, the nodes of these tests begin as on Docker 25 and later: with no default route.
func init() {
	if !slices.Contains(os.Args, controller.SidecarRole) {
		return
	}
	conn, err := netlink.Dial(unix.NETLINK_ROUTE, nil)
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()
	route, _ := binary.Append(nil, binary.NativeEndian, unix.RtMsg{Family: unix.AF_INET, Table: unix.RT_TABLE_MAIN, Scope: unix.RT_SCOPE_NOWHERE})
	request := netlink.Message{Header: netlink.Header{Type: unix.RTM_DELROUTE, Flags: netlink.Request | netlink.Acknowledge}, Data: route}
	if _, err := conn.Execute(request); err != nil && !errors.Is(err, unix.ESRCH) {
		log.Print(err) // the test of the route then proves less
	}
}
