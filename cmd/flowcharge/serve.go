package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy"
)

type serveFlags struct {
	config, data, admin string
	diameter            []string
	testMode            bool
}

func newServeCommand() *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the node",
		Long: "Run the node until SIGINT or SIGTERM, which drain it. SIGHUP reads the configuration again.\n\n" +
			"The admin token comes from FLOWCHARGE_TOKEN. With none set, one is generated into the data folder.",
		Example: "  flowcharge serve --config flowcharge.yaml --data ./data",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return f.serve(cmd.Context()) },
	}
	cmd.Flags().StringVar(&f.config, "config", "flowcharge.yaml", "the configuration `file`")
	cmd.Flags().StringVar(&f.data, "data", "data", "the data `folder`, made if it does not exist")
	cmd.Flags().StringArrayVar(&f.diameter, "diameter", nil,
		"serve Diameter on this `tcp://HOST:PORT` instead of the file's listeners; may be repeated")
	cmd.Flags().StringVar(&f.admin, "admin", "", "serve the API and console on this `HOST:PORT` instead of the file's")
	cmd.Flags().BoolVar(&f.testMode, "test-mode", false,
		"let the API inject faults into Diameter, at /v1/faults; never where money is real")
	return cmd
}

// load reads the file and applies the flags to it.
func (f *serveFlags) load() (*configs.Config, error) {
	cfg, err := configs.Load(f.config)
	if err != nil {
		return nil, err
	}
	if len(f.diameter) > 0 {
		cfg.Diameter.Listen = nil
	}
	for _, text := range f.diameter {
		endpoint, err := configs.ParseEndpoint(text)
		if err != nil {
			return nil, fmt.Errorf("--diameter: %w", err)
		}
		cfg.Diameter.Listen = append(cfg.Diameter.Listen, endpoint)
	}
	if f.admin != "" {
		cfg.Admin.Listen = f.admin
	}
	if len(cfg.Diameter.Listen) == 0 && len(cfg.Diameter.Peers) == 0 {
		return nil, fmt.Errorf("%s: no gateway could reach the node: set diameter.listen and diameter.peers", f.config)
	}
	return cfg, nil
}

func (f *serveFlags) serve(ctx context.Context) error {
	if f.data == "" {
		return fmt.Errorf("--data needs a folder: balances must be kept somewhere")
	}
	hangup := make(chan os.Signal, 1)
	signal.Notify(hangup, syscall.SIGHUP)
	cfg, err := f.load()
	if err != nil {
		return err
	}
	defer tuneRuntime()()
	log := newLogger()
	setLogLevel(cfg)
	node, err := gxgy.Start(ctx, gxgy.Options{
		Config: cfg, Source: f.load, DataDir: f.data, Token: os.Getenv("FLOWCHARGE_TOKEN"), Log: log, TestMode: f.testMode,
	})
	if err != nil {
		return err
	}
	for _, endpoint := range node.Endpoints() {
		log.Info().Stringer("diameter", endpoint).Str("origin_host", cfg.Node.OriginHost).Msg("serving Diameter")
	}
	for {
		select {
		case <-hangup:
			_ = node.Reload(ctx, nil) // the node logs why it refuses one
			setLogLevel(node.Config())
		case <-time.After(time.Second):
			setLogLevel(node.Config()) // a reload may also come through the API
		case <-ctx.Done():
			log.Info().Msg("draining")
			return node.Close()
		}
	}
}
