// Package engine joins the CRF and the OCS in one exchange.
//
// It takes plain requests, decides each inside one store transaction, and
// replies once that is on disk. It knows which application a request came on,
// but nothing of AVPs or sockets.
package engine
