package avp

import "strconv"

// Application is a Diameter Application-Id.
type Application uint32

// The applications that the node knows.
const (
	AppBase       Application = 0
	AppAccounting Application = 3          // Rf
	AppGy         Application = 4          // RFC 8506, Gy and Ro
	AppGxR6       Application = 16777224   // TS 29.210 6.1
	AppGxOverGy   Application = 16777225   // TS 29.210 6.2
	AppRxR6       Application = 16777229   // TS 29.211
	AppRx         Application = 16777236   // TS 29.214
	AppGx         Application = 16777238   // TS 29.212
	AppRelay      Application = 0xffffffff // RFC 6733 2.4
)

// Applications lists those that the node serves.
func Applications() []Application {
	return []Application{AppAccounting, AppGy, AppGxR6, AppGxOverGy, AppRxR6, AppRx, AppGx}
}

// String returns the application's usual short name, or its number.
func (a Application) String() string {
	switch a {
	case AppBase:
		return "Base"
	case AppAccounting:
		return "Rf"
	case AppGy:
		return "Gy"
	case AppGxR6:
		return "Gx R6"
	case AppGxOverGy:
		return "Gx over Gy"
	case AppRxR6:
		return "Rx R6"
	case AppRx:
		return "Rx"
	case AppGx:
		return "Gx"
	case AppRelay:
		return "Relay"
	}
	return strconv.FormatUint(uint64(a), 10)
}

// Command is a Diameter Command Code, shared by a request and its answer.
type Command uint32

// The commands that the node knows.
const (
	CmdCapabilitiesExchange Command = 257
	CmdReAuth               Command = 258
	CmdAA                   Command = 265
	CmdAccounting           Command = 271
	CmdCreditControl        Command = 272
	CmdAbortSession         Command = 274
	CmdSessionTermination   Command = 275
	CmdDeviceWatchdog       Command = 280
	CmdDisconnectPeer       Command = 282
)

// commandStems are the commands' abbreviations, less the final R or A.
var commandStems = map[Command]string{
	CmdCapabilitiesExchange: "CE",
	CmdReAuth:               "RA",
	CmdAA:                   "AA",
	CmdAccounting:           "AC",
	CmdCreditControl:        "CC",
	CmdAbortSession:         "AS",
	CmdSessionTermination:   "ST",
	CmdDeviceWatchdog:       "DW",
	CmdDisconnectPeer:       "DP",
}
