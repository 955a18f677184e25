package engine

import (
	"archive/tar"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
)

// Entry is a file or a folder of a container's.
type Entry struct {
	Path   string // absolute
	Folder bool
	Mode   int64
	Owner  User
	Data   []byte // of a file

	link string // where a symbolic link leads
}

// Files is the file system of a container that has not been started, volumes included.
type Files struct {
	// User is who the container's process will run as.
	User User

	container *Container
	volumes   []string // those that an archive unpacked at the root would miss
}

// Files opens the container's file system. Call it before the first Start.
func (c *Container) Files(ctx context.Context) (*Files, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	found, err := c.engine.api.ContainerInspect(ctx, c.ID)
	if err != nil {
		return nil, c.engine.failed("inspect "+c.Name, err)
	}
	f := &Files{container: c}
	if found.Config != nil {
		if f.User, err = f.user(ctx, found.Config.User); err != nil {
			return nil, err
		}
	}
	if c.engine.Podman && len(found.Mounts) > 0 {
		for _, mount := range found.Mounts {
			f.volumes = append(f.volumes, strings.TrimSuffix(mount.Destination, "/"))
		}
		return f, c.fillVolumes(ctx)
	}
	return f, nil
}

// Has reports whether there is anything at a path.
func (f *Files) Has(ctx context.Context, path string) (bool, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	c := f.container
	_, err := c.engine.api.ContainerStatPath(ctx, c.ID, path)
	if errdefs.IsNotFound(err) {
		return false, nil
	}
	return err == nil, c.engine.failed("look for "+path+" in "+c.Name, err)
}

// maxRead bounds what Read takes of a file.
const maxRead = 4 << 20

// Read returns what is at a path, and whether that is an empty folder. If there is nothing, the entry is zero.
func (f *Files) Read(ctx context.Context, path string) (e Entry, empty bool, err error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	c, what := f.container, "read "+path+" in "+f.container.Name
	packed, _, err := c.engine.api.CopyFromContainer(ctx, c.ID, path)
	if errdefs.IsNotFound(err) {
		return Entry{}, false, nil
	} else if err != nil {
		return Entry{}, false, c.engine.failed(what, err)
	}
	defer packed.Close()
	archive := tar.NewReader(packed)
	header, err := archive.Next()
	if err != nil {
		return Entry{}, false, c.engine.failed(what, err)
	}
	e = Entry{Path: path, Folder: header.Typeflag == tar.TypeDir, Mode: header.Mode & 0o7777, Owner: User{header.Uid, header.Gid}, link: header.Linkname}
	if e.Folder {
		_, err = archive.Next()
		return e, errors.Is(err, io.EOF), nil
	}
	e.Data, err = io.ReadAll(io.LimitReader(archive, maxRead))
	return e, false, c.engine.failed(what, err)
}

// Write makes entries, in order. A folder that exists keeps its contents, and takes the entry's mode and owner.
func (f *Files) Write(ctx context.Context, entries []Entry) error {
	ctx, cancel := changing(ctx)
	defer cancel()
	byRoot := map[string][]Entry{}
	for _, e := range entries {
		root := ""
		for _, volume := range f.volumes {
			if strings.HasPrefix(e.Path+"/", volume+"/") && len(volume) > len(root) {
				root = volume
			}
		}
		byRoot[root] = append(byRoot[root], e)
	}
	c := f.container
	for _, root := range slices.Sorted(maps.Keys(byRoot)) {
		archive, err := pack(root, byRoot[root])
		if err == nil {
			err = c.engine.api.CopyToContainer(ctx, c.ID, cmp.Or(root, "/"), archive, container.CopyToContainerOptions{})
		}
		if err != nil {
			return c.engine.failed("copy files into "+c.Name, err)
		}
	}
	return nil
}

// pack makes an archive of entries, to be unpacked in the folder root.
func pack(root string, entries []Entry) (*bytes.Buffer, error) {
	var packed bytes.Buffer
	w := tar.NewWriter(&packed)
	for _, e := range entries {
		header := &tar.Header{
			Name: cmp.Or(strings.TrimPrefix(e.Path[len(root):], "/"), "."),
			Mode: e.Mode, Uid: e.Owner.UID, Gid: e.Owner.GID, Size: int64(len(e.Data)),
		}
		if e.Folder {
			header.Name, header.Typeflag = header.Name+"/", tar.TypeDir
		}
		err := w.WriteHeader(header)
		if err == nil {
			_, err = w.Write(e.Data)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", e.Path, err)
		}
	}
	return &packed, w.Close()
}
