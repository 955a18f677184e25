package servers

import (
	"context"
	"path"
	"strings"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/servers/sysfile"
)

// furnishing is what a container needs beyond its image. The image's own
// folders keep their owners and modes, on which servers insist.
type furnishing struct {
	files   *engine.Files
	entries []engine.Entry
	added   map[string]bool // of each folder looked at: whether the image lacks it
}

// furnish gives a container the data folder and a server's files, which belong to the user that it runs as.
func furnish(ctx context.Context, container *engine.Container, contents []sysfile.Content) (err error) {
	f := &furnishing{added: map[string]bool{"/": false}}
	if f.files, err = container.Files(ctx); err != nil {
		return err
	}
	if err := f.addDataFolder(ctx); err != nil {
		return err
	}
	for _, file := range contents {
		if err := f.addFolder(ctx, path.Dir(file.Path)); err != nil {
			return err
		}
		f.entries = append(f.entries, engine.Entry{Path: file.Path, Mode: file.Mode, Owner: f.files.User, Data: file.Data})
	}
	return f.files.Write(ctx, f.entries)
}

// addDataFolder also hands over an empty one of root's that the user could not
// write to: that is what a bare VOLUME or WORKDIR leaves, and of no use as it is.
func (f *furnishing) addDataFolder(ctx context.Context) error {
	if err := f.addFolder(ctx, sysfile.DataDir); err != nil || f.added[sysfile.DataDir] || f.files.User.UID == 0 {
		return err
	}
	data, empty, err := f.files.Read(ctx, sysfile.DataDir)
	writable := data.Mode&0o002 != 0 || data.Mode&0o020 != 0 && data.Owner.GID == f.files.User.GID
	if empty && data.Owner.UID == 0 && !writable {
		data.Owner = f.files.User
		f.entries = append(f.entries, data)
	}
	return err
}

// addFolder adds a folder and its parents, as far as the image lacks them.
func (f *furnishing) addFolder(ctx context.Context, dir string) error {
	if _, seen := f.added[dir]; seen {
		return nil
	}
	if err := f.addFolder(ctx, path.Dir(dir)); err != nil {
		return err
	}
	if !f.added[path.Dir(dir)] {
		if has, err := f.files.Has(ctx, dir); has || err != nil {
			f.added[dir] = false
			return err
		}
	}
	folder := engine.Entry{Path: dir, Folder: true, Mode: 0o755, Owner: f.files.User}
	if strings.HasPrefix(dir+"/", sysfile.DataDir+"/") {
		folder.Mode = 0o777 // an entry point may change to any user
	}
	f.added[dir], f.entries = true, append(f.entries, folder)
	return nil
}
