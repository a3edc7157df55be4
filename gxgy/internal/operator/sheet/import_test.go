package sheet

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/flowcharge/flowcharge/configs"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/store"
)

// BenchmarkImportMillion reads, checks and durably commits a million new accounts.
func BenchmarkImportMillion(b *testing.B) {
	const rows = 1_000_000
	must := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	text := bytes.NewBufferString("id,plan,imsi,msisdn,balance\n")
	for i := range rows {
		fmt.Fprintf(text, "acc-%d,payg,001019%09d,1555%07[2]d,10.50\n", i*7919%rows, i)
	}
	cfg, err := configs.Parse([]byte(configs.Starter()))
	must(err)
	for b.Loop() {
		st, err := store.Open(b.Context(), store.Options{Dir: b.TempDir()})
		must(err)
		e, err := engine.New(b.Context(), engine.Options{Config: cfg, Store: st})
		must(err)
		file, err := Read(text.Bytes(), Options{Config: cfg})
		must(err)
		result, err := e.Import(b.Context(), file.Accounts, "bench", false)
		must(err)
		if result.Created != rows {
			b.Fatalf("the result is %+v", result)
		}
		must(st.Close())
	}
}
