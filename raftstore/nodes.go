package raftstore

import (
	"bytes"
	"errors"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

func (a *applier) issueToken(c *ledgerv1.IssueToken) (*ledgerv1.Result, error) {
	d, live := a.live(c.GetCode())
	switch {
	case !live:
		return unknownDepartment(c.GetCode())
	case !d.Kind.HasNode():
		return refusal(hasNoNode, "Department %s is manual, so it has no node and needs no token.", d.Code)
	case d.Kind.InRaft() && d.Serving() && !a.hasOtherBranch(d):
		return refusal(lastBranch, "Department %s is the only branch, so no peer could rebuild it. Move it with `kolo backup` and `kolo restore`.", d.Code)
	}
	return &ledgerv1.Result{}, a.storeToken(c)
}

func (a *applier) storeToken(c *ledgerv1.IssueToken) error {
	expires := a.command.GetAt() + (time.Duration(c.GetSeconds()) * time.Second).Microseconds()
	return a.tx.Exec("UPDATE departments SET token_hash = ?, token_expires = ?, token_used = 0 WHERE code = ?",
		c.GetSecretHash(), expires, c.GetCode())
}

type admission struct {
	barred       uint32
	tokenHash    []byte
	tokenExpires int64
	tokenUsed    bool
}

func readAdmission(q sqlite.Querier, code circ.Code) (admission, error) {
	row, _, err := sqlite.First(q, func(rows *sqlite.Row) (row admission, err error) {
		err = rows.Scan(&row.barred, &row.tokenHash, &row.tokenExpires, &row.tokenUsed)
		return row, err
	}, "SELECT barred, token_hash, token_expires, token_used FROM departments WHERE code = ?", code)
	return row, err
}

func (a *applier) admitNode(c *ledgerv1.AdmitNode) (*ledgerv1.Result, error) {
	d, live := a.live(c.GetCode())
	if !live {
		return unknownDepartment(c.GetCode())
	}
	if d.KeyHash == string(c.GetKeyHash()) && d.Serving() {
		return &ledgerv1.Result{Incarnation: uint32(d.Incarnation)}, nil // a repeat after a lost answer
	}
	if refused := RefuseOlderNode(a.library, d.Code, wire.Level(c.GetLevel())); refused != nil {
		return refused, nil
	}
	row, err := readAdmission(a.tx, d.Code)
	if err != nil {
		return nil, err
	}
	const wayOut = " Get a new one with `kolo department token %s`."
	restored := c.GetRestoredFrom()
	switch {
	case d.Incarnation == circ.MaxIncarnation:
		return refusal(NodeReplaced, "Department %s has had %d nodes, which is the most. Add a new department.", d.Code, d.Incarnation)
	case restored > 0 && (restored <= row.barred || restored > uint32(d.Incarnation)):
		return refusal(NodeReplaced, "The node that made this backup has been revoked or replaced since. "+
			"Join an empty folder with a token from `kolo department token %s`; the peers have its records.", d.Code)
	case restored > 0:
	case len(row.tokenHash) == 0 || !bytes.Equal(row.tokenHash, c.GetSecretHash()):
		return refusal(TokenUnknown, "The library does not know this token; a newer one may have replaced it."+wayOut, d.Code)
	case row.tokenUsed:
		return refusal(TokenUsed, "This token has already been used."+wayOut, d.Code)
	case a.command.GetAt() > row.tokenExpires:
		expired := wire.Time(row.tokenExpires).Format("2006-01-02 15:04 MST")
		return refusal(TokenExpired, "This token expired at %s."+wayOut, expired, d.Code)
	default:
		if err := a.tx.Exec("UPDATE departments SET token_used = 1, barred = incarnation WHERE code = ?", d.Code); err != nil {
			return nil, err
		}
	}
	if err := errors.Join(a.noteFirstNode(d), a.startIncarnation(c.GetCode(), c.GetAddress(), c.GetKeyHash())); err != nil {
		return nil, err
	}
	incarnation, err := sqlite.Value[uint32](a.tx, "SELECT incarnation FROM departments WHERE code = ?", d.Code)
	return &ledgerv1.Result{Incarnation: incarnation}, err
}

func (a *applier) startIncarnation(code uint32, address string, keyHash []byte) error {
	err := a.tx.Exec(`UPDATE departments SET incarnation = max(incarnation + 1, (SELECT first_node FROM state)),
		address = ?, key_hash = ?, admitted = ? WHERE code = ?`, address, keyHash, a.applied, code)
	if err != nil {
		return err
	}
	return a.tx.Exec("INSERT INTO node_keys SELECT code, incarnation, key_hash FROM departments WHERE code = ?", code)
}

// KeyHash gives the hash of a node's public key, also of one that is no more.
func (l *Ledger) KeyHash(node Node) (string, error) {
	return sqlite.Value[string](l.db, "SELECT key_hash FROM node_keys WHERE department = ? AND incarnation = ?", node.Department, node.Incarnation)
}

func (a *applier) revokeNode(c *ledgerv1.RevokeNode) (*ledgerv1.Result, error) {
	d, live := a.live(c.GetCode())
	switch {
	case !live:
		return unknownDepartment(c.GetCode())
	case d.Unattended():
		return refusal(hasNoNode, "Department %s has no node to revoke.", d.Code)
	case !a.hasOtherBranch(d):
		return refusal(lastBranch, "Department %s has the library's last branch node, so it cannot be revoked.", d.Code)
	}
	return &ledgerv1.Result{}, a.tx.Exec("UPDATE departments SET barred = incarnation, revoked = incarnation, token_hash = x'' WHERE code = ?", d.Code)
}
