package engine_test

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/flowcharge/flowcharge/crf"
	"github.com/flowcharge/flowcharge/gxgy/internal/engine"
	"github.com/flowcharge/flowcharge/gxgy/internal/front/diameter/translate"
	"github.com/flowcharge/flowcharge/ocs"
)

var recordTypes = map[string]engine.RecordType{
	"start": engine.StartRecord, "record": engine.InterimRecord, "stop": engine.StopRecord,
}

// record sends the next accounting record of a named session, from a node of
// that name. Those named "sgw" and "pgw" say what they are.
func (r *rig) record(name, verb, clauses string) string {
	r.Helper()
	if r.records[name] == nil {
		r.recordSessions++
		r.records[name] = &bearer{session: fmt.Sprint("record;", r.recordSessions)}
	}
	b := r.records[name]
	request := &engine.AccountingRequest{
		App: translate.Accounting, Origin: r.origin(), Session: b.session, Type: recordTypes[verb], Number: b.number,
		Identities: []ocs.Identity{imsi},
		Node:       map[string]engine.NodeRole{"sgw": engine.ServingNode, "pgw": engine.GatewayNode}[name],
		Facts:      crf.Facts{APN: "internet", IPv4: netip.MustParseAddr("10.45.0.2"), PLMN: "00101"},
	}
	b.number++
	if name != "" {
		request.Origin.Host, request.Origin.Via = name, name
	}
	if verb == "stop" && !strings.Contains(clauses, "number") {
		delete(r.records, name)
	}
	for clause := range strings.SplitSeq(clauses, ",") {
		if words := strings.Fields(clause); len(words) > 0 {
			r.recordClause(request, words)
		}
	}
	p := r.newReply()
	r.engine.Account(request, p)
	return <-p.text
}

// recordClause reads a container, or something said of the container before or of the bearer.
func (r *rig) recordClause(request *engine.AccountingRequest, words []string) {
	r.Helper()
	ago := func() time.Time { return r.now.Add(-time.Duration(r.quantity(words[1]).Count) * time.Second) }
	last := func() *engine.Container { return &request.Containers[len(request.Containers)-1] }
	switch words[0] {
	case "from":
		last().Began = ago()
	case "to":
		last().Ended = ago()
	case "until":
		last().Closed, request.Sent = ago(), r.now
	case "number":
		number, err := strconv.Atoi(words[1])
		r.must(err)
		request.Number = uint32(number)
	case "closed":
		causes := map[string]engine.Closing{
			"network": engine.NetworkChanged, "QoS": engine.BearerChanged, "time": engine.OtherClosing,
		}
		last().Closing = causes[words[2]]
	case "plmn":
		request.Facts.PLMN = crf.PLMN(words[1])
	case "class":
		request.Facts.QoS.Class = crf.TrafficClass(words[1])
	case "ip":
		request.Facts.IPv4 = netip.MustParseAddr(words[1])
	case "id":
		id, err := strconv.Atoi(words[1])
		r.must(err)
		request.ChargingID = uint32(id)
	default:
		s := r.service(words)
		request.Containers = append(request.Containers, engine.Container{Group: s.Group, Used: s.Used})
	}
}
