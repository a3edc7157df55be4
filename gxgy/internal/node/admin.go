package node

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/inspect/metrics"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/admin"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/backup"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/console"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/portal"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/web"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/webhook"
)

// tokenFile holds the generated admin token, in the data folder.
const tokenFile = "admin.token"

func (n *Node) serveAdmin(context.Context) error {
	o := &n.options
	served := o.AdminListener != nil || o.Config.Admin.Listen != ""
	token, err := n.adminToken(served)
	if err != nil {
		return err
	}
	n.token = token
	n.redaction.Follow(o.Config, token)
	answers := &metrics.Answers{}
	history := metrics.NewHistory(n.Engine, answers)
	n.Admin = admin.New(admin.Options{
		History: history, Metrics: metrics.Handler(n.Engine, answers, n.Front.Peers),
		Engine: n.Engine, Front: n.Front, Token: token, Log: o.Log,
		Reload: func(ctx context.Context) error { return n.Reload(ctx, nil) },
	})
	console.Mount(n.Admin)
	if !served {
		return nil
	}
	n.Front.AddTap(answers.Tap)
	n.AdminWeb, err = web.Serve(web.Options{
		Key: "admin", Address: o.Config.Admin.Listen, Listener: o.AdminListener, TLS: o.Config.Admin.TLS, Handler: n.Admin,
		Log: o.Log,
	})
	if err != nil {
		return err
	}
	// It stops after the fronts have drained, so that /readyz says why the node takes no more.
	n.stops = slices.Insert(n.stops, n.engineStops, n.AdminWeb.Shutdown)
	n.background(history.Run)
	o.Log.Info().Stringer("admin", n.AdminWeb.Addr()).Str("url", n.AdminWeb.URL()).Msg("serving the API and the console")
	return nil
}

func (n *Node) servePortal(context.Context) (err error) {
	o := &n.options
	if o.Config.Portal.Listen == "" {
		return nil
	}
	n.PortalWeb, err = web.Serve(web.Options{Key: "portal", Address: o.Config.Portal.Listen, TLS: o.Config.Portal.TLS,
		Handler: portal.New(n.Engine, o.Log), Log: o.Log})
	if err != nil {
		return err
	}
	n.onClose(n.PortalWeb.Shutdown)
	o.Log.Info().Stringer("portal", n.PortalWeb.Addr()).Str("url", n.PortalWeb.URL()).Msg("serving the top-up page")
	return nil
}

// sendWebhooks runs even with none configured, since a reload may add one.
func (n *Node) sendWebhooks(context.Context) error {
	n.background(webhook.New(n.Engine, n.options.Log).Run)
	return nil
}

// takeBackups runs even with none configured, since a reload may add them.
func (n *Node) takeBackups(context.Context) error {
	schedule := &backup.Schedule{Engine: n.Engine, Log: n.options.Log, Failed: n.Admin.WarnOfBackup}
	n.background(schedule.Run)
	return nil
}

// reloadWeb follows a configuration that has just been put in force.
func (n *Node) reloadWeb(cfg *configs.Config) {
	n.redaction.Follow(cfg, n.token)
	for _, server := range []*web.Server{n.AdminWeb, n.PortalWeb} {
		if server == nil {
			continue
		}
		if err := server.ReloadTLS(); err != nil {
			n.options.Log.Error().Err(err).Msg("the certificates stay as they were")
		}
	}
}

// adminToken gives the token of the options, or the one in the data folder, which it makes if need be.
func (n *Node) adminToken(served bool) (configs.Secret, error) {
	o := &n.options
	if token := strings.TrimSpace(o.Token); token != "" || !served {
		return configs.Secret(token), nil
	}
	if o.DataDir == "" {
		o.Log.Warn().Msg("no admin token was given, and there is no data folder to keep one in: only admin.tokens " +
			"are accepted")
		return "", nil
	}
	path := filepath.Join(o.DataDir, tokenFile)
	data, err := os.ReadFile(path)
	token := strings.TrimSpace(string(data))
	if errors.Is(err, fs.ErrNotExist) || err == nil && token == "" {
		token = rand.Text()
		if err = os.MkdirAll(o.DataDir, 0o700); err == nil {
			err = os.WriteFile(path, []byte(token+"\n"), 0o600)
		}
	}
	if err != nil {
		return "", fmt.Errorf("cannot keep the admin token: %w", err)
	}
	o.Log.Info().Str("token_file", path).Msg("FLOWCHARGE_TOKEN is not set, so the admin token is the one in this file")
	return configs.Secret(token), nil
}
