// Package console is the operator's web application. It is plain ES modules,
// served as they are, that call the admin API with the cookie of a sign-in.
//
// Within gxgy it may import engine, front, inspect and other packages of operator.
package console

import (
	"embed"
	"io/fs"
	"mime"
	"net/http"
	"path"

	"github.com/flowcharge/flowcharge/gxgy/internal/operator/admin"
)

//go:embed assets
var assets embed.FS

// Mount adds the console to the API's listener. Its files hold no data, and need no token.
func Mount(api *admin.Server) {
	api.Handle("GET /{$}", admin.Public, func(w http.ResponseWriter, _ *http.Request) error {
		return ServeFile(w, assets, "assets/index.html")
	})
	api.Handle("GET /assets/{file}", admin.Public, func(w http.ResponseWriter, r *http.Request) error {
		return ServeFile(w, assets, "assets/"+r.PathValue("file"))
	})
}

// ServeFile answers with an embedded file.
func ServeFile(w http.ResponseWriter, files fs.FS, name string) error {
	data, err := fs.ReadFile(files, name)
	if err != nil {
		return admin.Problemf(http.StatusNotFound, "there is no such file")
	}
	w.Header().Set("Content-Type", mime.TypeByExtension(path.Ext(name)))
	if path.Ext(name) == ".js" {
		w.Header().Set("Content-Type", "text/javascript; charset=utf-8") // Windows may have it registered as plain text
	}
	_, _ = w.Write(data)
	return nil
}
