package controller

import (
	"context"
	"io"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/image"
)

// ProgramPath is where this program's image holds it.
const ProgramPath = "/shakedown"

// The arguments that give this program a role in a container. They look like
// flags, so that a program that does not serve them rejects them and exits.
const (
	SidecarRole = "--shakedown-sidecar"
	NodeRole    = "--shakedown-node"
	StandInRole = "--shakedown-stand-in" // for a server, in doctor's trial
)

// Spec describes a container in which this program takes a role.
func (b *Base) Spec(role string) engine.Spec {
	return engine.Spec{
		Image: b.image, Command: []string{ProgramPath, role},
		// More threads would only spin. A race, in a build that detects them, is a crash.
		Env: []string{"GOMAXPROCS=2", "GORACE=halt_on_error=1 atexit_sleep_ms=0"},
	}
}

// keepImages is how long a packed image is safe from the sweep that follows
// each load. Every build has an image of its own, and they would fill the disk.
const keepImages = 24 * time.Hour

// images lets the runs of one process share one compilation and one load.
var images = struct {
	sync.Mutex
	self map[string]*image.Image // by architecture
}{self: map[string]*image.Image{}}

// DescribeImage describes the image of a node binary, or with none, of this program.
func DescribeImage(ctx context.Context, e *engine.Engine, nodeBinary string) (*image.Image, error) {
	if nodeBinary != "" {
		return image.New(e.Arch, map[string]string{ProgramPath: nodeBinary})
	}
	images.Lock()
	defer images.Unlock()
	if images.self[e.Arch] == nil {
		program, err := image.Self(ctx, e.Arch)
		if err != nil {
			return nil, err
		}
		if images.self[e.Arch], err = image.New(e.Arch, map[string]string{ProgramPath: program}); err != nil {
			return nil, err
		}
	}
	return images.self[e.Arch], nil
}

// OwnImage returns the name of the image of the job's sidecars, which it loads if need be.
func OwnImage(ctx context.Context, e *engine.Engine, job *Job) (string, error) {
	packed, err := DescribeImage(ctx, e, job.NodeBinary)
	if err != nil {
		return "", err
	}
	return packed.Name, Load(ctx, e, job, packed)
}

// Load loads a packed image, unless the engine has it.
func Load(ctx context.Context, e *engine.Engine, job *Job, packed *image.Image) error {
	images.Lock()
	defer images.Unlock()
	if has, err := e.HasImage(ctx, packed.Name); has || err != nil {
		return err
	}
	job.Say("building the node image")
	archive, feed := io.Pipe()
	defer archive.Close()
	go func() { feed.CloseWithError(packed.WriteArchive(feed)) }()
	if err := e.LoadImage(ctx, packed.Name, archive); err != nil {
		return err
	}
	if now, err := e.Now(ctx); err == nil {
		old := func(held engine.Image) bool { return loadedBefore(ctx, e, held.ID, now.Add(-keepImages)) }
		_, _ = RemoveImages(ctx, e, old) // one that stays costs only room
	}
	return nil
}

func loadedBefore(ctx context.Context, e *engine.Engine, id string, t time.Time) bool {
	loaded, err := e.Loaded(ctx, id)
	return err == nil && !loaded.IsZero() && loaded.Before(t)
}

// RemoveImages removes the packed images that are unwanted and that no container uses.
func RemoveImages(ctx context.Context, e *engine.Engine, unwanted func(engine.Image) bool) (count int, err error) {
	held, err := e.Images(ctx, image.Label)
	if err != nil {
		return 0, err
	}
	containers, err := e.Containers(ctx, image.Label) // they inherit it
	if err != nil {
		return 0, err
	}
	for _, one := range held {
		if slices.ContainsFunc(containers, func(c engine.Resource) bool { return c.Image == one.ID }) || !unwanted(one) {
			continue
		}
		removed, err := removeImage(ctx, e, one)
		if err != nil {
			return count, err
		}
		if removed {
			count++
		}
	}
	return count, nil
}

// removeImage goes tag by tag, as no engine removes by its ID an image with two,
// and Podman gives ours two. One that somebody has tagged, or built on ours, is theirs, and stays.
func removeImage(ctx context.Context, e *engine.Engine, one engine.Image) (removed bool, err error) {
	if len(one.Tags) == 0 {
		return e.RemoveImage(ctx, one.ID)
	}
	ours := slices.DeleteFunc(slices.Clone(one.Tags), func(tag string) bool { return !strings.HasPrefix(path.Base(tag), image.Repository+":") })
	for _, tag := range ours {
		if removed, err = e.RemoveImage(ctx, tag); err != nil {
			return false, err
		}
	}
	return removed && len(ours) == len(one.Tags), nil
}
