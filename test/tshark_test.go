package test

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/google/go-cmp/cmp"

	"github.com/flowcharge/flowcharge/test/internal/node"
	"github.com/flowcharge/flowcharge/test/internal/peer"
)

const (
	aaCommand = 265
	audio     = "Framed-IP-Address=10.0.0.1 AF-Charging-Identifier=icid Specific-Action=4 " +
		"Media-Component-Description{Media-Component-Number=1 " +
		"Media-Type=0 Max-Requested-Bandwidth-UL=41000 Max-Requested-Bandwidth-DL=42000 " +
		"Media-Sub-Component{Flow-Number=2 Flow-Description='permit out 17 from 192.0.2.7 5004 to 10.0.0.1 5006'}}"
)

// watch starts a node on a configuration that makes it use every AVP that it can send.
func watch(t *testing.T, plan, balance string) (*node.Node, *peer.Recorder, *peer.Peer) {
	t.Parallel()
	n := node.Start(t, everyAVP)
	n.Open(imsi, plan, balance)
	wire := peer.Record(t, n.Diameter)
	return n, wire, peer.Dial(t, wire.Address, gatewayHost)
}

const everyAVP = `
node: {origin_host: ocs.example.net, origin_realm: example.net, currency: USD, home_plmns: ["00101"]}
diameter:
  peers: [{host: "*.example.net"}]
  failure_handling: continue
  session_failover: true
  charging_addresses: {online: ["aaa://a.example.net", "aaa://b.example.net"],
    offline: ["aaa://c.example.net", "aaa://d.example.net"]}
rules:
  web:
    {precedence: 7, charging: both, rating_group: 10, service_id: 3, reporting_level: rating_group, metering: volume,
     flows: [permit out ip from any to assigned]}
  p2p: {predefined: name, charging: none}
  gold: {predefined: base, charging: none}
  notice:
    {precedence: 1, charging: none, redirect: "http://192.0.2.80/", flows: [permit in 6 from assigned to any 80],
     qos: {qci: 6, priority: 5, max: {uplink: 1Mbps, downlink: 2Mbps}}}
plans:
  rules:
    default_rating_group: 10
    rules: [{install: [web]}, {install: [p2p, gold], when: {rat: utran}}]
    af_rules: [{precedence: 5, charging: none}]
    tariffs: {10: {prices: [{price: 1, per: 1MB}], step: 1kB, grant: 1MB}}
  later:
    default_rating_group: 10
    rules: [{install: [notice]}]
    af_rules: [{precedence: 5, charging: none}]
    qos: [{qci: 8, priority: 9, ambr: {uplink: 3Mbps, downlink: 4Mbps}}]
    monitoring: {every: 5MB}
    tariffs: {10: {prices: [{price: 1, per: 1MB}], step: 1kB, grant: 1MB}}
  credit:
    pools: [[10, 20]]
    tariffs:
      10: {prices: [{price: 2, per: 1MB, when: {roaming: true}}, {price: 1, per: 1MB}], step: 1kB,
        grant: 1MB, validity: 10m, threshold: 10%, holding_time: 30s}
      20: {prices: [{price: 0.01, per: 1s}], step: 1s, grant: 100s, validity: 10m, threshold: 10%, consumption_time: 5s}
      30: {prices: [{price: 500, per: 1MB}], step: 1MB, grant: 1MB, validity: 10m,
        on_empty: {action: redirect, url: "http://192.0.2.80/"}}
      40: {prices: [{price: 500, per: 1MB}], step: 1MB, grant: 1MB, validity: 10m,
        on_empty: {action: restrict, filter_ids: [garden]}}
      50: {prices: [{price: 500, per: 1MB}], step: 1MB, grant: 1MB, validity: 10m,
        on_empty: {action: restrict, filters: [permit out ip from 192.0.2.80 to assigned]}}
      60: {prices: [{price: 0.25, per: 1 event}]}
`

// expectDecoded has tshark decode each field that the wanted lines name. Each line is one
// message, which must have none of the fields that only other lines name. The first CEA is left out.
func expectDecoded(t *testing.T, wire *peer.Recorder, want ...string) {
	t.Helper()
	var fields []string
	wanted := make([]map[string]string, len(want))
	for i, line := range want {
		wanted[i] = map[string]string{}
		for item := range strings.SplitSeq(line, ";") {
			name, value, _ := strings.Cut(strings.TrimSpace(item), "=")
			wanted[i][name], fields = value, append(fields, name)
		}
	}
	if diff := cmp.Diff(wanted, wire.Decode(fields...)[1:]); diff != "" {
		t.Errorf("tshark's values (-want +got):\n%s", diff)
	}
}

func TestTsharkReadsTheBaseProtocol(t *testing.T) {
	t.Parallel()
	n := node.Start(t, reference(t, "diameter:", "diameter:\n  watchdog: 6s"))
	wire := peer.Record(t, n.Diameter)
	gw := peer.Dial(t, wire.Address, gatewayHost)
	const origin = "Origin-Host=tpf.example.net Origin-Realm=example.net "
	peer.Connect(t, wire.Address, "stranger.example.org").Greet("Auth-Application-Id=4")
	gw.Exchange(gw.Request(diam.DeviceWatchdog, 0, origin))
	s := gw.NewSession(peer.GxOverGy)
	s.CCR(peer.Initial, "Destination-Host=other.example.net", "3002")
	s.CCR(peer.Initial, "CC-Sub-Session-Id=9", "5008")
	s.CCR(peer.Initial, "MSCC{Rating-Group=0x01}", "5014")
	s.Send(diam.CreditControl, "CC-Request-Type=1")
	s.CCR(peer.Initial, "TGPP-SGSN-MCC-MNC=00101 Bearer-Usage=7", "5140")
	gw.Answer(gw.Await(diam.DeviceWatchdog), 2001)
	leaving := peer.Dial(t, wire.Address, "leaving.example.net")
	leaving.Exchange(leaving.Request(diam.DisconnectPeer, 0, origin+"Disconnect-Cause=0"))
	n.Signal(syscall.SIGTERM)
	gw.Answer(gw.Await(diam.DisconnectPeer), 2001)
	n.Wait()

	const cea = "cmd.code=257; Host-IP-Address.IPv4=127.0.0.1; Product-Name=Flowcharge; Supported-Vendor-Id=10415; " +
		"Acct-Application-Id=3; "
	expectDecoded(t, wire,
		cea+"flags=0x20; Result-Code=3010",
		"cmd.code=280; flags=0x00; Result-Code=2001",
		"cmd.code=272; flags=0x60; Result-Code=3002; CC-Request-Number=0",
		"cmd.code=272; flags=0x40; Result-Code=5008; CC-Request-Number=1; CC-Sub-Session-Id=9",
		"cmd.code=272; flags=0x40; Result-Code=5014; CC-Request-Number=2; Rating-Group=0",
		"cmd.code=272; flags=0x40; Result-Code=5005; CC-Request-Number=0",
		"cmd.code=272; flags=0x40; Experimental-Result-Code=5140; CC-Request-Number=3; Bearer-Usage=7",
		"cmd.code=280; flags=0x80",
		cea+"flags=0x00; Result-Code=2001",
		"cmd.code=282; flags=0x00; Result-Code=2001",
		"cmd.code=282; flags=0x80; Disconnect-Cause=0")
}

func TestTsharkReadsRelease6Rules(t *testing.T) {
	for _, app := range []uint32{peer.GxOverGy, peer.GxR6} {
		t.Run(fmt.Sprint(app), func(t *testing.T) {
			n, wire, gw := watch(t, "rules", "10")
			credit, handling := "", ""
			if app == peer.GxOverGy {
				credit, handling = " | 10: 1000000", "; CC-Session-Failover=1; Credit-Control-Failure-Handling=1"
			}
			s := gw.NewSession(app)
			s.CCR(peer.Initial, atHome, "2001 +web"+credit)
			s.CCR(peer.Update, "Event-Trigger=2 TGPP-RAT-Type=0x02", "2001 -p2p")
			call := peer.Dial(t, n.Diameter, "af.example.net").NewSession(peer.RxR6)
			call.Send(aaCommand, audio)
			gw.Answer(gw.Await(diam.ReAuth), 2002)
			rule := s.Send(diam.CreditControl, "CC-Request-Type=2 CC-Request-Number=2").Get("Charging-Rule-Install",
				"Charging-Rule-Definition", "Charging-Rule-Name")
			n.Bar(imsi)
			gw.Await(diam.AbortSession)

			expectDecoded(t, wire,
				"cmd.code=272; Event-Trigger=2; Charging-Rule-Name="+hexes("web", "p2p")+
					"; Charging-Rule-Base-Name=gold; Service-Identifier=3;"+
					"Flow-Description=permit out ip from any to assigned; Reporting-Level=1; Online=1; Offline=1; "+
					"Metering-Method=1; Precedence=7;"+
					"Primary-Event-Charging-Function-Name=aaa://a.example.net; "+
					"Secondary-Event-Charging-Function-Name=aaa://b.example.net;"+
					"Primary-Charging-Collection-Function-Name=aaa://c.example.net; "+
					"Secondary-Charging-Collection-Function-Name=aaa://d.example.net"+handling,
				"cmd.code=272; Charging-Rule-Name="+hexes("p2p")+"; Charging-Rule-Base-Name=gold",
				"cmd.code=258; Destination-Host=tpf.example.net; Re-Auth-Request-Type=0",
				"cmd.code=272; Charging-Rule-Name="+hexes(rule)+
					"; Flow-Description=permit out 17 from 192.0.2.7 5004 to 10.0.0.1 5006; Reporting-Level=0;"+
					"Event-Trigger=1,2,3; Online=0; Offline=0; Precedence=5; AF-Charging-Identifier="+hexes("icid")+
					"; Media-Component-Number=1; Flow-Number=2",
				"cmd.code=274; Destination-Host=tpf.example.net")
		})
	}
}

// hexes is how tshark prints OctetStrings.
func hexes(texts ...string) string {
	for i := range texts {
		texts[i] = fmt.Sprintf("%x", texts[i])
	}
	return strings.Join(texts, ",")
}

func TestTsharkReadsLaterGx(t *testing.T) {
	n, wire, gw := watch(t, "later", "10")
	s := gw.NewSession(peer.Gx)
	s.CCR(peer.Initial, atHome+"Supported-Features{Vendor-Id=10415 Feature-List-ID=1 Feature-List=67}", "2001 +notice")
	peer.Dial(t, n.Diameter, "af.example.net").NewSession(peer.Rx).Send(aaCommand, audio)
	gw.Answer(gw.Await(diam.ReAuth), 2001)
	n.Bar(imsi)
	gw.Await(diam.ReAuth)

	expectDecoded(t, wire,
		"cmd.code=272; Feature-List-ID=1; Event-Trigger=33; Flow-Direction=2; Flow-Status=2; QoS-Class-Identifier=6,8; "+
			"Priority-Level=5,9;"+
			"Max-Requested-Bandwidth-UL=1000000; Max-Requested-Bandwidth-DL=2000000; "+
			"Redirect-Server-Address=http://192.0.2.80/;"+
			"APN-Aggregate-Max-Bitrate-UL=3000000; APN-Aggregate-Max-Bitrate-DL=4000000; CC-Total-Octets=5000000; "+
			"Usage-Monitoring-Level=0",
		"cmd.code=258; Event-Trigger=1,3,20,33; Flow-Direction=1; Flow-Status=2; QoS-Class-Identifier=1; Priority-Level=8;"+
			"Max-Requested-Bandwidth-UL=41000; Max-Requested-Bandwidth-DL=42000; Guaranteed-Bitrate-UL=41000; "+
			"Guaranteed-Bitrate-DL=42000",
		"cmd.code=258; Session-Release-Cause=1")
}

func TestTsharkReadsCredit(t *testing.T) {
	_, wire, gw := watch(t, "credit", "10")
	s := gw.NewSession(peer.Gy)
	s.CCR(peer.Initial, atHome+"Multiple-Services-Indicator=1 "+asks(30)+asks(40)+asks(50)+asks(99),
		"2001 | 30: REDIRECT | 40: RESTRICT_ACCESS | 50: RESTRICT_ACCESS | 99: 5031")
	s.CCR(peer.Update, asks(10)+asks(20), "2001 | 10: 1000000 | 20: 100")
	for action, want := range []string{"2001 | 60: 2", "2001 | 60: 2", "2001 | 60:", "2001 | 60:"} {
		gw.NewSession(peer.Gy).CCR(peer.Event,
			fmt.Sprintf("%s Requested-Action=%d MSCC{Rating-Group=60 RSU{CC-Service-Specific-Units=2}}", subscriber, action),
			want)
	}
	const half = "Value-Digits=5; Exponent=-1; Currency-Code=840"
	// A second costs as much as 10,000 octets.
	expectDecoded(t, wire,
		"Final-Unit-Action=1,2,2; Redirect-Address-Type=2; Redirect-Server-Address=http://192.0.2.80/; Filter-Id=garden;"+
			"Restriction-Filter-Rule=permit out ip from 192.0.2.80 to assigned; Validity-Time=600,600,600",
		"CC-Total-Octets=1000000; CC-Time=100; G-S-U-Pool-Identifier=1,1; CC-Unit-Type=2,0; Value-Digits=1,10000; "+
			"Exponent=0,0; Validity-Time=600,600;"+
			"Volume-Quota-Threshold=100000; Time-Quota-Threshold=10; Quota-Holding-Time=30; Quota-Consumption-Time=5; "+
			"Trigger-Type=30,31",
		"CC-Service-Specific-Units=2; "+half, "CC-Service-Specific-Units=2; "+half, "Check-Balance-Result=0", half)
}

func TestTsharkReadsRxAndAccounting(t *testing.T) {
	n, wire, af := watch(t, "rules", "10")
	gw := peer.Dial(t, n.Diameter, "gateway.example.net")
	first, second := gw.NewSession(peer.GxR6), gw.NewSession(peer.GxR6)
	first.CCR(peer.Initial, atHome, "2001 +web")
	second.CCR(peer.Initial, atHome+"TFT-Packet-Filter-Information{TFT-Filter='permit out 17 from 192.0.2.7 to assigned'}",
		"2001 +web")

	call := af.NewSession(peer.Rx)
	call.Send(aaCommand, "Framed-IP-Address=10.9.9.9")
	call.Send(aaCommand, audio+" Supported-Features{Vendor-Id=10415 Feature-List-ID=1 Feature-List=1}")
	second.CCR(peer.Termination, "", "2001")
	af.Answer(af.Await(diam.ReAuth), 2001)
	first.CCR(peer.Termination, "", "2001")
	af.Answer(af.Await(diam.AbortSession), 2001)
	call.Send(diam.SessionTermination, "Termination-Cause=1")
	af.NewSession(peer.Rf).Send(diam.Accounting, "Accounting-Record-Type=1 Accounting-Record-Number=6 "+subscriber)

	expectDecoded(t, wire,
		"cmd.code=265; Experimental-Result-Code=5065",
		"cmd.code=265; Result-Code=2001; Feature-List-ID=1",
		"cmd.code=258; Specific-Action=4; Media-Component-Number=1; Flow-Number=2; Abort-Cause=0",
		"cmd.code=274; Abort-Cause=0",
		"cmd.code=275; Result-Code=2001",
		"cmd.code=271; Result-Code=2001; Accounting-Record-Type=1; Accounting-Record-Number=6")
}
