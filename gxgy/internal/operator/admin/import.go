package admin

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/operator/sheet"
)

const (
	largeImport = 100_000
	uploadTime  = 10 * time.Minute
)

type importResult struct {
	engine.ImportResult
	DryRun bool     `json:"dry_run"`
	Notes  []string `json:"notes"`
}

func flagOf(r *http.Request, name string) (bool, error) {
	query := r.URL.Query()
	on, err := strconv.ParseBool(cmp.Or(query.Get(name), strconv.FormatBool(query.Has(name))))
	if err != nil {
		return false, invalidf("%s is true or false", name)
	}
	return on, nil
}

func (s *Server) importAccounts(w http.ResponseWriter, r *http.Request) error {
	dryRun, err := flagOf(r, "dry_run")
	if err != nil {
		return err
	}
	free, err := s.imports.take(w, "imports")
	if err != nil {
		return err
	}
	defer free()
	file, err := s.readSheet(w, r)
	if err != nil {
		return err
	}
	if len(file.Accounts) > largeImport {
		defer debug.FreeOSMemory() // an idle node would not collect for minutes
	}
	// A file with mistakes is still rehearsed, so that one answer names every bad line.
	result, err := s.Engine.Import(r.Context(), file.Accounts, Actor(r), dryRun || len(file.Mistakes) > 0)
	if errors.Is(err, engine.ErrUnfinished) {
		return Problemf(http.StatusServiceUnavailable, "%v; the status shows what is left", engine.ErrUnfinished)
	} else if err != nil {
		return err
	}
	if mistakes := append(file.Mistakes, result.Mistakes...); len(mistakes) > 0 {
		return badLines(mistakes)
	}
	if !dryRun {
		s.Log.Info().Str("token", Actor(r)).Int("created", result.Created).Int("updated",
			result.Updated).Msg("imported accounts")
	}
	return WriteJSON(w, importResult{result, dryRun, orEmpty(file.Notes)})
}

func (s *Server) readSheet(w http.ResponseWriter, r *http.Request) (*sheet.File, error) {
	query := r.URL.Query()
	if err := oneOf("decimal", query.Get("decimal"), "point", "comma"); err != nil {
		return nil, err
	}
	if r.ContentLength > sheet.MaxBytes {
		return nil, &http.MaxBytesError{Limit: sheet.MaxBytes}
	}
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(uploadTime))
	data, err := io.ReadAll(http.MaxBytesReader(w, r.Body, sheet.MaxBytes))
	if err != nil {
		return nil, unreadable(err)
	}
	file, err := sheet.Read(data, sheet.Options{
		Config: s.Engine.Config(), Encoding: query.Get("encoding"), Country: query.Get("country_code"),
		Decimal: map[string]rune{"point": '.', "comma": ','}[query.Get("decimal")],
	})
	if err != nil {
		return nil, invalidf("nothing was imported: %v", err)
	}
	return file, nil
}

func badLines(mistakes []engine.LineError) *Problem {
	slices.SortStableFunc(mistakes, func(a, b engine.LineError) int { return cmp.Compare(a.Line, b.Line) })
	p := invalidf("nothing was imported, because the file has %d mistakes", len(mistakes))
	switch {
	case len(mistakes) == 1:
		p.Detail = "nothing was imported, because the file has a mistake"
	case len(mistakes) >= engine.MaxMistakes:
		mistakes = mistakes[:engine.MaxMistakes]
		p.Detail = fmt.Sprintf("nothing was imported; the file has %d mistakes, and was checked no further", len(mistakes))
	}
	p.Errors = mapped(mistakes, func(m engine.LineError) string {
		return fmt.Sprintf("line %d: %s", m.Line, withoutKind(m.Err))
	})
	return p
}
