package cli

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/internal/build"
)

func init() { commands = append(commands, (*app).versionCommand) }

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version, and the hash that tells builds apart",
		Args:  exactly(),
		RunE: func(*cobra.Command, []string) error {
			b := build.Info()
			if a.json {
				return a.printJSON(b)
			}
			fmt.Fprintf(a.out, "shakedown %s, build %s, %s %s/%s\n", b.Version, b.Hash, b.Go, runtime.GOOS, runtime.GOARCH)
			return nil
		},
	}
}
