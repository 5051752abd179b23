package node

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"path/filepath"

	"github.com/kolo-circ/kolo/internal/safefile"
	"github.com/kolo-circ/kolo/node/internal/api"
	"github.com/kolo-circ/kolo/node/internal/folder"
	"github.com/kolo-circ/kolo/node/internal/metrics"
)

// listenForMetrics takes the port before anything is changed.
func (n *Node) listenForMetrics(address string) (err error) {
	if address == "" {
		return nil
	}
	if n.metrics, err = metrics.Listen(address); err != nil {
		return fmt.Errorf("%w: give --metrics a free HOST:PORT", err)
	}
	n.closers = append(n.closers, closeListener(n.metrics.Listener))
	return nil
}

// watch gives the metrics what they read.
func (n *Node) watch(dir string, backend *api.Backend) error {
	if n.metrics == nil {
		return nil
	}
	n.metrics.Logger = n.parts.Logger
	n.metrics.Source = metrics.Source{Status: backend.Status, Loans: n.parts.Store.NewTally().Count, Dir: dir}
	if n.backups != nil {
		n.metrics.Source.BackupEvery = n.backups.Every()
	}
	if n.metrics.OnLoopback() {
		return nil
	}
	// It is derived, so that it is the same after a restore.
	derived := hmac.New(sha256.New, []byte(backend.AdminToken))
	derived.Write([]byte("metrics"))
	token := hex.EncodeToString(derived.Sum(nil))
	n.metrics.Guard = &metrics.Guard{Certificate: n.parts.Peers.Certificate, Token: token}
	return safefile.Write(filepath.Join(dir, folder.MetricsTokenFile), []byte(token+"\n"))
}

// MetricsURL gives where the node serves its metrics, or nothing.
func (n *Node) MetricsURL() string {
	if n.metrics == nil {
		return ""
	}
	return n.metrics.URL()
}
