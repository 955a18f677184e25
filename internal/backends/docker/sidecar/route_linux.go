package sidecar

import (
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// addDefaultRoute gives the namespace a default route, unless it has one. Its
// gateway is an address that nobody has, so that it leads nowhere whatever the
// host would forward.
func (s *server) addDefaultRoute() error {
	routes, err := os.ReadFile("/proc/net/route")
	if err != nil {
		return err
	}
	for line := range strings.Lines(string(routes)) {
		const maskField = 7
		if fields := strings.Fields(line); len(fields) > maskField && fields[maskField] == "00000000" {
			return nil
		}
	}
	subnet, err := subnetOf(s.Addresses[s.Self-1])
	if err != nil {
		return err
	}
	gateway, err := netlink.MarshalAttributes([]netlink.Attribute{{Type: unix.RTA_GATEWAY, Data: vacant(subnet, s.Addresses).AsSlice()}})
	if err != nil {
		return err
	}
	route, err := binary.Append(nil, binary.NativeEndian, unix.RtMsg{
		Family: unix.AF_INET, Table: unix.RT_TABLE_MAIN, Protocol: unix.RTPROT_BOOT, Scope: unix.RT_SCOPE_UNIVERSE, Type: unix.RTN_UNICAST,
	})
	if err != nil {
		return err
	}
	conn, err := netlink.Dial(unix.NETLINK_ROUTE, nil)
	if err != nil {
		return err
	}
	defer conn.Close()
	_, err = conn.Execute(netlink.Message{
		Header: netlink.Header{Type: unix.RTM_NEWROUTE, Flags: netlink.Request | netlink.Acknowledge | netlink.Create | netlink.Excl},
		Data:   append(route, gateway...),
	})
	return err
}

// subnetOf returns an address of this namespace's with the length of its prefix.
func subnetOf(address netip.Addr) (netip.Prefix, error) {
	all, err := net.InterfaceAddrs()
	if err != nil {
		return netip.Prefix{}, err
	}
	for _, one := range all {
		if subnet, err := netip.ParsePrefix(one.String()); err == nil && subnet.Addr() == address {
			return subnet, nil
		}
	}
	return netip.Prefix{}, fmt.Errorf("no interface has the address %v", address)
}

// vacant returns the last address of a subnet that is neither taken nor the
// first, which is the engine's. In a full one it returns the subnet's own Addr.
func vacant(subnet netip.Prefix, taken []netip.Addr) netip.Addr {
	first := subnet.Masked().Addr()
	var broadcast [4]byte
	binary.BigEndian.PutUint32(broadcast[:], binary.BigEndian.Uint32(first.AsSlice())|^uint32(0)>>subnet.Bits())
	for address := netip.AddrFrom4(broadcast).Prev(); first.Next().Less(address); address = address.Prev() {
		if !slices.Contains(taken, address) {
			return address
		}
	}
	return subnet.Addr()
}
