package bench

import (
	"encoding/csv"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/flowcharge/flowcharge/quota"
)

// accountsPerFile keeps each import, which is one commit, short.
const accountsPerFile = 20_000

// Accounts yields the accounts that runs use as CSV files for "flowcharge account import", each
// with the number of accounts before it. They are bench-000000000 with the IMSI 001019000000000,
// and so on.
func Accounts(count int, plan string, balance quota.Money) iter.Seq2[int, io.Reader] {
	return func(yield func(int, io.Reader) bool) {
		for first := 0; first < min(count, maxAccounts); first += accountsPerFile {
			rows := [][]string{{"id", "plan", "imsi", "balance"}}
			for i := first; i < min(count, first+accountsPerFile); i++ {
				rows = append(rows, []string{
					fmt.Sprintf("bench-%09d", i), plan, string(appendIMSI(nil, uint32(i))), balance.String(),
				})
			}
			var file strings.Builder
			_ = csv.NewWriter(&file).WriteAll(rows) // a Builder takes every write
			if !yield(first, strings.NewReader(file.String())) {
				return
			}
		}
	}
}
