package sidecar

import (
	"net/netip"
	"testing"
)

func TestGatewayIsNobodysAddress(t *testing.T) {
	for _, c := range []struct {
		subnet, want string
		taken        []string
	}{
		{"172.19.0.2/16", "172.19.255.254", nil},
		{"10.0.0.10/29", "10.0.0.12", []string{"10.0.0.10", "10.0.0.14", "10.0.0.13"}},
		{"10.0.0.2/30", "10.0.0.2", []string{"10.0.0.2"}},
		{"10.0.0.2/32", "10.0.0.2", []string{"10.0.0.2"}},
	} {
		var taken []netip.Addr
		for _, address := range c.taken {
			taken = append(taken, netip.MustParseAddr(address))
		}
		if got := vacant(netip.MustParsePrefix(c.subnet), taken); got.String() != c.want {
			t.Errorf("in %s, beside %v, it is %v", c.subnet, taken, got)
		}
	}
}
