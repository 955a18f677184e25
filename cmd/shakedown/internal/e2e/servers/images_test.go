package servers_test

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/image"
	"github.com/shakedown-testbed/shakedown/internal/dev/need"
	"github.com/shakedown-testbed/shakedown/testbed"
)

type object = map[string]any

// entry is a file of an image or, if its name ends in a slash, a folder.
type entry struct {
	name     string
	mode     int64
	uid, gid int
	text     string
}

func tarOf(t *testing.T, entries ...entry) string {
	var packed strings.Builder
	w := tar.NewWriter(&packed)
	for _, e := range entries {
		if err := w.WriteHeader(&tar.Header{Name: e.name, Mode: e.mode, Uid: e.uid, Gid: e.gid, Size: int64(len(e.text))}); err != nil {
			t.Fatal(err)
		}
		_, _ = io.WriteString(w, e.text) // Close reports it
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

// vendorImage loads an image of Redis and a few tools, with a layer of entries on top, and these settings.
func vendorImage(t *testing.T, settings object, entries ...entry) string {
	e, err := engine.Connect(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(e.Close)
	programs := map[string]string{}
	for _, name := range []string{"redis-server", "bash", "stat", "sleep"} {
		programs["/bin/"+name] = need.Program(t, name)
	}
	packed, err := image.New(e.Arch, programs)
	if err != nil {
		need.Missing(t, "this test needs a host of the engine's kind: %v", err)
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
	var config object
	if err := json.Unmarshal(parts["config.json"], &config); err != nil {
		t.Fatal(err)
	}
	var digests, names []string
	var files []entry
	// The second layer takes away the data folder of a packed image.
	for i, layer := range []string{string(parts["layer.tar"]), tarOf(t, entry{name: ".wh.data"}), tarOf(t, entries...)} {
		digests, names = append(digests, fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(layer)))), append(names, fmt.Sprint(i, ".tar"))
		files = append(files, entry{name: names[i], mode: 0o644, text: layer})
	}
	config["rootfs"].(object)["diff_ids"] = digests
	maps.Copy(config["config"].(object), settings)
	delete(config["config"].(object), "Labels")
	name := "vendor:" + uuid.NewString()
	configText, _ := json.Marshal(config)
	manifest, _ := json.Marshal([]object{{"Config": "config.json", "RepoTags": []string{name}, "Layers": names}})
	archive := tarOf(t, append(files, entry{name: "manifest.json", mode: 0o644, text: string(manifest)}, entry{name: "config.json", mode: 0o644, text: string(configText)})...)
	if err := e.LoadImage(t.Context(), name, strings.NewReader(archive)); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		for _, tag := range []string{"localhost/" + name, name} { // the first is Podman's
			_, _ = e.RemoveImage(context.WithoutCancel(t.Context()), tag)
		}
	})
	return name
}

// entryPointSays runs an image whose entry point is a script and then Redis, and demands lines of the script's.
func entryPointSays(t *testing.T, image, script string, want ...string) {
	t.Helper()
	start := write(t, "start.sh", "#!/bin/bash\n"+script+"\nexec redis-server --dir /tmp\n")
	r := run(t, testbed.Spec{System: write(t, "kv.yaml", fmt.Sprintf(`
nodes: 1
image: %s
command: [/app/bin/start.sh]
files:
  /app/bin/start.sh: {from: %q, mode: 700}
  /data/conf/new/kv.conf: {text: secret, mode: 600}
driver: redis
quiet: 10ms
`, image, start))}, "", history.Passed)
	var said strings.Builder
	for _, line := range r.History.Logs {
		fmt.Fprintln(&said, line.Text)
	}
	for _, line := range want {
		if !strings.Contains("\n"+said.String(), "\n"+line+"\n") {
			t.Errorf("the entry point did not say %q", line)
		}
	}
	if t.Failed() {
		t.Log(said.String())
	}
}

const showFiles = "stat -c '%n %u:%g %a' /data /data/* /data/conf/new /data/conf/new/* /app/bin /app/bin/*"

func TestImageKeepsItsFoldersAndItsUserOwnsTheFiles(t *testing.T) {
	own := []entry{
		{name: "etc/", mode: 0o755}, {name: "etc/passwd", mode: 0o644, text: "kv:x:999:998::/:/bin/bash\n"},
		{name: "data/", mode: 0o700, uid: 999, gid: 5}, {name: "data/conf/", mode: 0o750, uid: 999, gid: 6}, {name: "data/seed", mode: 0o640, uid: 999, gid: 7},
	}
	kept := []string{"/data 999:5 700", "/data/conf 999:6 750", "/data/seed 999:7 640", "/data/conf/new 999:998 777", "/data/conf/new/kv.conf 999:998 600", "/app/bin 999:998 755"}
	volume := object{"/data": object{}}
	for name, c := range map[string]struct {
		settings object
		entries  []entry
		want     []string
	}{
		"folder":      {object{"User": "kv"}, own, kept},
		"volume":      {object{"User": "kv", "Volumes": volume}, own, kept},
		"bare volume": {object{"User": "12:34", "Volumes": volume}, nil, []string{"/data 12:34 755", "/data/conf/new/kv.conf 12:34 600"}},
	} {
		t.Run(name, func(t *testing.T) {
			prepare(t)
			entryPointSays(t, vendorImage(t, c.settings, c.entries...), showFiles, c.want...)
		})
	}
}

func TestEntryPointHasWhatDockerRunGivesIt(t *testing.T) {
	prepare(t)
	id, err := os.ReadFile(need.Program(t, "id"))
	if err != nil {
		t.Fatal(err)
	}
	check := object{"Test": []string{"CMD", "/bin/bash", "-c", ": >/tmp/checked"}, "Interval": 50 * time.Millisecond}
	name := vendorImage(t, object{"Healthcheck": check}, entry{name: "id", mode: 0o4755, uid: 77, text: string(id)})
	const dockers, netRaw = 0xa80425fb, 1 << 13
	entryPointSays(t, name, showFiles+`
while read -r key value; do [ $key = CapEff: ] && echo "capabilities $value"; done </proc/self/status
echo "setuid $(/id -u)"
echo "host $HOSTNAME"
: 3<>/dev/udp/192.0.2.1/9 && echo routed # this sends nothing
sleep 1
[ -e /tmp/checked ] || echo unchecked`,
		fmt.Sprintf("capabilities %016x", dockers&^netRaw), "setuid 77", "host n1", "routed", "unchecked", "/data 0:0 777")
}
