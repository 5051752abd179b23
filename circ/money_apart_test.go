package circ_test

import (
	"testing"

	. "github.com/kolo-circ/kolo/circ"
)

func TestADebtSettledAtTwoDesks(t *testing.T) {
	debt := Posting{ID: EntryID(central, 1, 1), Member: ana, Kind: Charge, Amount: 500}
	settle := func(kind PostingKind, where Code, amount Amount, seen AccountSeen) Posting {
		return Posting{ID: EntryID(where, 1, 2), Member: ana, Kind: kind, Amount: -amount, Seen: &seen}
	}
	untouched := AccountSeen{Owed: 500}
	for name, c := range map[string]struct {
		first, second Posting
		reason        Reason
		excess        string
	}{
		"paid twice":             {settle(Payment, central, 500, untouched), settle(Payment, east, 500, untouched), PaidTwice, "5.00"},
		"paid and waived":        {settle(Payment, central, 500, untouched), settle(Waiver, east, 500, untouched), PaidAndWaived, "5.00"},
		"paid partly twice":      {settle(Payment, central, 300, untouched), settle(Payment, east, 500, untouched), PaidTwice, "3.00"},
		"paid in two parts":      {settle(Payment, central, 200, untouched), settle(Payment, east, 300, untouched), "", ""},
		"overpaid, knowing that": {settle(Payment, central, 500, untouched), settle(Payment, east, 500, AccountSeen{Settled: 500}), "", ""},
	} {
		for _, account := range []Account{{debt, c.first, c.second}, {debt, c.second, c.first}} {
			listed, _ := account.SettledTwice()
			equal(t, name, listed.Reason, c.reason)
			equal(t, name+": the excess", listed.Detail, c.excess)
		}
	}
}
