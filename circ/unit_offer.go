package circ

// Offer is an operation that a desk may put beside a unit.
type Offer string

// The offers.
const (
	offerLend     Offer = "lend"
	offerRenew    Offer = "renew"
	offerReturn   Offer = "return"
	offerRelease  Offer = "release"
	offerWriteOff Offer = "write_off"
)

// Offers lists what a unit's state allows at this desk. The operation itself
// weighs the rest, such as the member and the policy.
func (d Desk) Offers(u Unit) (offers []Offer) {
	offer := func(o Offer, allowed bool) {
		if allowed {
			offers = append(offers, o)
		}
	}
	lending := d.rule(u)
	if lending.checkKeeper() {
		lending.checkFree(0)
	}
	loan, open := u.Loan()
	offer(offerLend, lending.decision.Outcome() == Done)
	offer(offerRenew, open && loan.Status == Lent)
	offer(offerReturn, open)
	offer(offerRelease, d.Release(u).Outcome() == Done)
	const reachable = true // an offer does not depend on the links
	offer(offerWriteOff, d.WriteOff(u, nil, reachable).Outcome() == Done)
	return offers
}
