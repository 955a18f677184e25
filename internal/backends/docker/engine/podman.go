package engine

import (
	"context"
	"net"
	"net/http"
	"slices"
	"strings"

	"github.com/docker/docker/api/types"
)

func isPodman(version types.Version) bool {
	return slices.ContainsFunc(version.Components, func(c types.ComponentVersion) bool { return strings.HasPrefix(c.Name, "Podman") })
}

// fillVolumes has Podman copy the image's files into the container's volumes.
// Docker does so as it creates a container. Podman waits for the start, and
// then passes over a volume that has been written to. Docker's API has no call
// for this, so it is one of Podman's own.
func (c *Container) fillVolumes(ctx context.Context) error {
	dial := c.engine.api.Dialer() // it knows the engine's address and its TLS
	transport := &http.Transport{
		DisableKeepAlives: true,
		DialContext:       func(ctx context.Context, _, _ string) (net.Conn, error) { return dial(ctx) },
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://podman/v4.0.0/libpod/containers/"+c.ID+"/init", nil)
	if err != nil {
		return err
	}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return c.engine.failed("fill the volumes of "+c.Name, err)
	}
	// The call fails, after it has filled them, if the command is one of the files
	// still to be copied in. Any other cause comes up again at the start.
	return response.Body.Close()
}
