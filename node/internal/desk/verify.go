package desk

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
)

// Checks says what [Service.Verify] looks at.
var Checks = []string{
	"the files, page by page",
	"this node and the peers in reach have one history of the ledger and of each journal",
	"every copy has one keeper, and is found by its number",
	"the journals have no gap, and the records show all that is in them",
	"no copy has two open loans, or a loan from a department that was not its keeper",
}

// Verify checks the node's files and the promises that its records can show.
// If they are sound, it gives a digest that is equal on nodes that have synced.
func (d *Service) Verify(ctx context.Context) (breaches []string, digest string, err error) {
	for _, check := range []func() ([]string, error){d.verifyOneHistory, d.ledger.Verify, d.store.Verify, func() ([]string, error) { return d.verifyLoans(ctx) }} {
		if breaches, err = check(); err != nil || len(breaches) > 0 {
			return breaches, "", err
		}
	}
	sum := sha256.New()
	err = errors.Join(d.ledger.Digest(sum), d.store.Digest(sum))
	return nil, hex.EncodeToString(sum.Sum(nil)[:16]), err
}

func (d *Service) verifyLoans(ctx context.Context) (breaches []string, _ error) {
	for after := circ.UnitID(0); len(breaches) < 100 && ctx.Err() == nil; {
		page, err := d.store.LentUnits(after, recorder.PageSize)
		if err != nil || len(page) == 0 {
			return breaches, err
		}
		for _, after = range page {
			u, err := d.Unit(after)
			if err != nil {
				return nil, err
			}
			if !u.Sound(d.Here) {
				// A move that lands between reading the custody and reading the loans can look like a breach, so
				// read the unit again before reporting one.
				if u, err = d.Unit(after); err == nil && !u.Sound(d.Here) {
					breaches = append(breaches, fmt.Sprintf("copy %s is kept by %s, and has open loans from departments %v: see `kolo exceptions`, and take the copy in when it comes back",
						u.Copy.InventoryNumber, u.Custody.Keeper(),
						wire.Map(u.Open, func(l circ.Loan) circ.Code { return l.ID.Department() })))
				}
			}
		}
	}
	return breaches, ctx.Err()
}

func (d *Service) verifyOneHistory() ([]string, error) {
	if cause := d.peers.Fenced(); errors.Is(cause, federation.ErrWentBack) {
		return []string{cause.Error()}, nil
	}
	return d.peers.Disagreements(), nil
}
