package servers_test

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/image"
	"github.com/shakedown-testbed/shakedown/internal/dev/need"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// registry serves one image, kv:1, on the loopback, where an engine asks for no
// TLS. The image is Redis as a vendor would ship it: it has a command of its
// own, a user that is not root, and a volume for its data.
func registry(t *testing.T) (host string) {
	e, err := engine.Connect(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer e.Close()
	if runtime.GOOS != "linux" || !strings.HasPrefix(e.Host, "unix:") {
		need.Missing(t, "this test needs an engine that shares this host's loopback")
	}
	packed, err := image.New(e.Arch, map[string]string{"/bin/redis-server": need.Program(t, "redis-server")})
	if err != nil {
		t.Fatal(err)
	}
	var saved bytes.Buffer
	if err := packed.WriteArchive(&saved); err != nil {
		t.Fatal(err)
	}
	parts := map[string][]byte{}
	for archive := tar.NewReader(&saved); ; {
		header, err := archive.Next()
		if err != nil {
			break
		}
		parts[header.Name], _ = io.ReadAll(archive)
	}
	type object = map[string]any
	var config object
	if err := json.Unmarshal(parts["config.json"], &config); err != nil {
		t.Fatal(err)
	}
	config["config"] = object{
		"Env": config["config"].(object)["Env"], "User": "999", "Volumes": object{"/data": object{}}, "Cmd": []string{"/bin/redis-server", "/data/conf/redis.conf"},
	}
	configText, _ := json.Marshal(config)

	blobs := map[string][]byte{}
	add := func(kind string, data []byte) object {
		digest := fmt.Sprintf("sha256:%x", sha256.Sum256(data))
		blobs[digest] = data
		return object{"mediaType": "application/vnd.oci.image." + kind, "digest": digest, "size": len(data)}
	}
	const manifestType = "application/vnd.oci.image.manifest.v1+json"
	manifest, _ := json.Marshal(object{
		"schemaVersion": 2, "mediaType": manifestType,
		"config": add("config.v1+json", configText), "layers": []object{add("layer.v1.tar", parts["layer.tar"])},
	})
	digest := add("", manifest)["digest"].(string)
	blobs["1"] = manifest

	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		blob, found := blobs[path.Base(r.URL.Path)]
		if r.URL.Path != "/v2/" && (!found || !strings.HasPrefix(r.URL.Path, "/v2/kv/")) {
			http.NotFound(w, r)
			return
		}
		if strings.Contains(r.URL.Path, "/manifests/") {
			w.Header().Set("Content-Type", manifestType)
			w.Header().Set("Docker-Content-Digest", digest)
		}
		w.Header().Set("Content-Length", strconv.Itoa(len(blob)))
		_, _ = w.Write(blob)
	}))
	t.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

func TestAnImageIsPulled(t *testing.T) {
	prepare(t)
	host := registry(t)
	spec := testbed.Spec{Workload: "ledger", System: write(t, "kv.yaml", `
nodes: 1
image: `+host+`/kv:1
files:
  /data/conf/redis.conf: |
    dir /data/conf
    appendonly yes
    appendfsync always
driver: redis
workloads: ledger
quiet: 10ms
`)}
	t.Cleanup(func() {
		ctx := context.WithoutCancel(t.Context())
		if e, err := engine.Connect(ctx); err == nil {
			_, _ = e.RemoveImage(ctx, host+"/kv:1")
			e.Close()
		}
	})
	run(t, spec, "faults: [{kind: kill, at: 900ms, for: 1ms}]", history.Passed)

	spec.Options = map[string]string{"image": host + "/absent:1"}
	if _, err := try(t, spec, ""); err == nil || !strings.Contains(err.Error(), "cannot pull the image "+host+"/absent:1") {
		t.Errorf("an image that is nowhere gives %v", err)
	}
}
