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
	"github.com/flowcharge/flowcharge/gxgy/internal/admin"
	"github.com/flowcharge/flowcharge/gxgy/internal/web"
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
	n.Admin = admin.New(admin.Options{
		Engine: n.Engine, Front: n.Front, Token: token, Log: o.Log,
		Reload: func(ctx context.Context) error { return n.Reload(ctx, nil) },
	})
	if !served {
		return nil
	}
	n.AdminWeb, err = web.Serve(web.Options{
		Key: "admin", Address: o.Config.Admin.Listen, Listener: o.AdminListener, TLS: o.Config.Admin.TLS, Handler: n.Admin, Log: o.Log,
	})
	if err != nil {
		return err
	}
	// It stops after Diameter has drained, so that /readyz says why the node takes no more.
	n.stops = slices.Insert(n.stops, len(n.stops)-1, n.AdminWeb.Shutdown)
	o.Log.Info().Stringer("admin", n.AdminWeb.Addr()).Str("url", n.AdminWeb.URL()).Msg("serving the API and the console")
	return nil
}

// adminToken gives the token of the options, or the one in the data folder, which it makes if need be.
func (n *Node) adminToken(served bool) (configs.Secret, error) {
	o := &n.options
	if token := strings.TrimSpace(o.Token); token != "" || !served {
		return configs.Secret(token), nil
	}
	if o.DataDir == "" {
		o.Log.Warn().Msg("no admin token was given, and there is no data folder to keep one in: only admin.tokens are accepted")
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
