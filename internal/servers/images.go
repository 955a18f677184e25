package servers

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker/controller"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/image"
	"github.com/shakedown-testbed/shakedown/internal/servers/sysfile"
)

// programDir is on the PATH that the engine gives to an image that sets none.
const programDir = "/usr/local/bin/"

// images puts each image that a run needs into the engine, once.
type images struct {
	base  *controller.Base
	names map[string]string // by what the file asks for
}

// provide returns the name of a process's image.
func (im *images) provide(ctx context.Context, p sysfile.Process) (name string, err error) {
	asked := fmt.Sprint(p.Image, p.Programs)
	if name, done := im.names[asked]; done {
		return name, nil
	}
	if p.Image != "" {
		name, err = p.Image, im.pull(ctx, p.Image)
	} else {
		name, err = im.pack(ctx, p.Programs)
	}
	im.names[asked] = name
	return name, err
}

func (im *images) pull(ctx context.Context, name string) error {
	if has, err := im.base.Engine.HasImage(ctx, name); has || err != nil {
		return err
	}
	im.base.Job.Say("pulling " + name)
	if err := im.base.Engine.Pull(ctx, name); err != nil {
		return fmt.Errorf("%w\nThe engine has no image of that name: build it, or if its registry needs a login, fetch it with `docker pull`", err)
	}
	return nil
}

func (im *images) pack(ctx context.Context, programs []sysfile.Program) (string, error) {
	const otherwise = "name an image that has it with --set image=NAME"
	sources := map[string]string{}
	for _, program := range programs {
		source, err := exec.LookPath(program.Name)
		switch {
		case err != nil && filepath.IsAbs(program.Name):
			return "", fmt.Errorf("%s: there is no program at %s: build it, or %s", program.Place, program.Name, otherwise)
		case err != nil:
			return "", fmt.Errorf("%s: %s: %w: install it, or %s", program.Place, program.Name, exec.ErrNotFound, otherwise)
		}
		sources[programDir+filepath.Base(program.Name)] = source
	}
	packed, err := image.New(im.base.Engine.Arch, sources)
	if err != nil {
		return "", fmt.Errorf("%s: %w; or %s", programs[0].Place, err, otherwise)
	}
	return packed.Name, controller.Load(ctx, im.base.Engine, im.base.Job, packed)
}
