package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker"
)

func init() { commands = append(commands, (*app).cleanCommand) }

func (a *app) cleanCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "clean",
		Short: "Remove the containers and networks of runs whose controller has died",
		Args:  exactly(),
	}
	images := cmd.Flags().Bool("images", false, "also remove Shakedown's images that no container uses")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		swept, err := docker.Clean(cmd.Context(), *images)
		if err != nil {
			return harness(err)
		}
		if a.json {
			return a.printJSON(map[string]int{"containers": swept.Containers, "networks": swept.Networks, "images": swept.Images})
		}
		fmt.Fprintf(a.out, "Removed containers: %d, networks: %d, images: %d.\n", swept.Containers, swept.Networks, swept.Images)
		return nil
	}
	return cmd
}
