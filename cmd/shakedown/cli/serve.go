package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/reports"
	"github.com/shakedown-testbed/shakedown/store"
)

func init() { commands = append(commands, (*app).serveCommand) }

func (a *app) serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Browse the stored runs and nights: read-only, and from this machine only",
		Example: `  shakedown serve
  shakedown serve --store last-week --port 0`,
		Args: exactly(),
	}
	port := cmd.Flags().Int("port", 7465, "the `port` on 127.0.0.1; 0 takes any that is free")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *port < 0 || *port > 65535 {
			return fmt.Errorf("--port %d is no port: give one from 1 to 65535, or 0 for any that is free", *port)
		}
		if _, err := store.List(a.store); err != nil {
			return err
		}
		listener, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(*port)))
		if err != nil {
			return harness(fmt.Errorf("%w: choose another with --port, or any that is free with --port 0", err))
		}
		defer listener.Close()
		address := "http://" + listener.Addr().String() + "/"
		fmt.Fprintf(a.text(), "Serving %s at %s until Ctrl-C.\n", terminal.Printable(a.store), address)
		if a.json {
			if err := a.printJSON(map[string]string{"url": address, "store": a.store}); err != nil {
				return err
			}
		}
		server := &http.Server{Handler: reports.Handler(a.store), ReadHeaderTimeout: 10 * time.Second}
		context.AfterFunc(cmd.Context(), func() { _ = server.Close() }) // it has nothing to finish
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			return harness(err)
		}
		return exit(exitInterrupted)
	}
	return cmd
}
