// Package metrics counts what a node does, for Prometheus and for the console's charts.
//
// Within gxgy it may import engine, front and other packages of inspect.
package metrics

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/avp"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/diameter"
)

// The label values. Whatever else a peer sends or causes is counted in one more place, as "other".
var (
	applications = [...]avp.Application{
		avp.AppGxOverGy, avp.AppGy, avp.AppGx, avp.AppGxR6, avp.AppRx, avp.AppRxR6, avp.AppAccounting,
	}
	results = [...]avp.Result{
		2001, 2002, 3004, 3010, 4010, 4011, 4012, 5002, 5003, 5004, 5005, 5006, 5012, 5030, 5031, 5065, 5140, 5141,
	}
	buckets = [...]time.Duration{
		time.Millisecond / 2, time.Millisecond, 2500 * time.Microsecond, 5 * time.Millisecond, 10 * time.Millisecond,
		25 * time.Millisecond,
		50 * time.Millisecond, 100 * time.Millisecond, 250 * time.Millisecond, time.Second, 5 * time.Second,
	}
)

// Answers counts Diameter messages in fixed arrays: an answer costs three atomic additions.
type Answers struct {
	byResult [len(applications) + 1][len(results) + 1]atomic.Uint64
	byTime   [len(buckets) + 1]atomic.Uint64
	elapsed  atomic.Int64
	// reauths and aborts are the node's own requests.
	reauths, aborts atomic.Uint64
}

func placeOf[T comparable](known []T, value T) int {
	if i := slices.Index(known, value); i >= 0 {
		return i
	}
	return len(known)
}

// Tap is a diameter.Tap.
func (a *Answers) Tap(e diameter.Event) {
	if !e.Outgoing {
		return
	}
	switch h := e.Frame.Header(); {
	case h.Application == avp.AppBase:
	case !h.IsRequest():
		a.byResult[placeOf(applications[:], h.Application)][placeOf(results[:], e.Frame.Result())].Add(1)
		bucket, _ := slices.BinarySearch(buckets[:], e.Elapsed)
		a.byTime[bucket].Add(1)
		a.elapsed.Add(int64(e.Elapsed))
	case h.Command == avp.CmdReAuth:
		a.reauths.Add(1)
	case h.Command == avp.CmdAbortSession:
		a.aborts.Add(1)
	}
}

// Outcomes counts answers by what they mean to an operator.
type Outcomes struct {
	Success  uint64 `json:"success"`
	NoCredit uint64 `json:"no_credit"`
	// Refused is the fault of the subscriber or the gateway, and Failed the node's.
	Refused uint64 `json:"refused"`
	Failed  uint64 `json:"failed"`
}

func (o Outcomes) plus(p Outcomes) Outcomes {
	return Outcomes{o.Success + p.Success, o.NoCredit + p.NoCredit, o.Refused + p.Refused, o.Failed + p.Failed}
}

func (o Outcomes) since(p Outcomes) Outcomes {
	return Outcomes{o.Success - p.Success, o.NoCredit - p.NoCredit, o.Refused - p.Refused, o.Failed - p.Failed}
}

func (a *Answers) outcomes() (o Outcomes) {
	for app := range a.byResult {
		for i := range a.byResult[app] {
			var result avp.Result
			if i < len(results) {
				result = results[i]
			}
			switch n := a.byResult[app][i].Load(); result {
			case avp.Success, 2002, 4011:
				o.Success += n
			case 4012:
				o.NoCredit += n
			case avp.TooBusy, avp.UnableToComply:
				o.Failed += n
			default:
				o.Refused += n
			}
		}
	}
	return o
}
