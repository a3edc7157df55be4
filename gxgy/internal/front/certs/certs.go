// Package certs loads the TLS certificates of the listeners.
//
// Within gxgy it may import engine and other packages of front.
package certs

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"

	"github.com/flowcharge/flowcharge/configs"
)

// Load gives the settings for both ends of a connection. With a CA, the other end must show a certificate.
func Load(files configs.TLS) (*tls.Config, error) {
	pair, err := tls.LoadX509KeyPair(files.Certificate, files.Key)
	if err != nil {
		return nil, fmt.Errorf("cannot use %s with %s: %w", files.Certificate, files.Key, err)
	}
	secure := &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	if files.CA == "" {
		return secure, nil
	}
	pem, err := os.ReadFile(files.CA)
	if err != nil {
		return nil, err
	}
	authority := x509.NewCertPool()
	if !authority.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s holds no PEM certificate", files.CA)
	}
	secure.RootCAs, secure.ClientCAs, secure.ClientAuth = authority, authority, tls.RequireAndVerifyClientCert
	return secure, nil
}
