package raftstore

import (
	"cmp"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/sqlite"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// Delivery says how notices are sent.
func (l *Ledger) Delivery() (*ledgerv1.SetDelivery, error) { return readDelivery(l.db) }

func readDelivery(q sqlite.Querier) (*ledgerv1.SetDelivery, error) {
	delivery := &ledgerv1.SetDelivery{}
	encoded, err := sqlite.Value[[]byte](q, "SELECT delivery FROM state")
	if err == nil {
		err = proto.Unmarshal(encoded, delivery)
	}
	return delivery, err
}

func (a *applier) setDelivery(c *ledgerv1.SetDelivery) (*ledgerv1.Result, error) {
	old, err := readDelivery(a.tx)
	if err != nil {
		return nil, err
	}
	encoded, err := proto.Marshal(&ledgerv1.SetDelivery{Email: cmp.Or(c.GetEmail(), old.GetEmail()), Sms: cmp.Or(c.GetSms(), old.GetSms())})
	if err != nil {
		return nil, err
	}
	return &ledgerv1.Result{}, a.tx.Exec("UPDATE state SET delivery = ?", encoded)
}
