package sip2

import (
	"cmp"
	"context"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/recorder"
)

// item gives the one unit that a result is about. An early refusal has no unit, and item then looks the
// scan up, so that the answer can still have a title.
func (c *session) item(result desk.Result, scan string) desk.Item {
	if len(result.Items) == 1 {
		return result.Items[0]
	}
	if units, _, _ := c.Desk.Look(scan); len(units) == 1 { // without it the answer only lacks a title
		return desk.Item{Unit: units[0]}
	}
	return desk.Item{}
}

// asOwn runs an operation for the member whose card is in the message, if the kiosk may act for them.
// The request id is made from the member's random id, and not their card, so that it cannot identify
// them once they are erased.
func (c *session) asOwn(ctx context.Context, r request, action string, run func(recorder.Call, circ.Member) (desk.Result, error)) (desk.Result, error) {
	p, err := c.patron(ctx, r)
	if err != nil || p.ID == 0 {
		return desk.Result{Verdict: p.Verdict}, err
	}
	call := c.call(action, p.ID.Reference(), r.scan(), r.fixed, r.trailer)
	// A message that is resent on a new connection may lack the PIN, which was checked on the old one. Let
	// it through only if its request has a receipt, so that it can do nothing but repeat that answer.
	_, sent := r.lookup("AD")
	if !p.admitted() {
		if earlier, err := c.Desk.Receipt(call.RequestID); earlier == nil || sent || !call.Reconnected || r.code == renewAll {
			return desk.Result{Verdict: p.Verdict}, err
		}
	}
	return run(call, p.Member)
}

// offline records what the kiosk did while it could not reach the node. It needs no PIN, since the
// kiosk could not have checked one.
func (c *session) offline(ctx context.Context, r request, o desk.Offline, timeAt int) (desk.Result, error) {
	o.Card, o.Scan = r.card(), r.scan()
	member, _ := c.Members.EverHad(o.Card) // recording it meets the same fault
	call := c.call("offline "+string(o.Deed), member.Reference(), o.Scan, r.fixed)
	call.At = r.time(timeAt, c.zone())
	if call.At.IsZero() {
		call = c.once("offline "+string(o.Deed), r, member) // with no time, tomorrow's can be the same bytes
	}
	result, err := c.Desk.RecordOffline(ctx, call, o)
	if isDone(result.Verdict, err) && len(result.Items) == 0 {
		result.Verdict = circ.Refuse(circ.Finding{Reason: circ.OfflineNotRecorded})
	}
	return result, err
}

// cancel undoes the kiosk's last operation on a copy. noBlock is SIP2's flag that the kiosk has already
// acted on the cancellation, in which case a refusal is listed for staff.
func (c *session) cancel(ctx context.Context, r request, undone desk.Undone, noBlock bool) (desk.Result, error) {
	result, err := c.Desk.KioskUndo(ctx, c.call("cancel", r.scan(), r.fixed, r.trailer), r.card(), r.scan(), undone)
	if err == nil && noBlock && result.Outcome() == circ.Refused {
		o := desk.Offline{Deed: circ.OfflineCancel, Card: r.card(), Scan: r.scan()}
		_, err = c.Desk.ListOffline(ctx, c.call("offline cancel", r.scan(), r.fixed), o, result.Verdict)
	}
	return result, err
}

func (c *session) offlineLoan(ctx context.Context, r request, deed circ.Deed) (desk.Result, error) {
	o := desk.Offline{Deed: deed}
	if due := r.time(2+timeWidth, c.zone()); !due.IsZero() {
		o.Due = circ.DateOf(due, due.Location())
	}
	return c.offline(ctx, r, o, 2)
}

func (c *session) checkOut(ctx context.Context, r request) (_ *answer, err error) {
	var result desk.Result
	switch mayRenew, noBlock := r.flag(0), r.flag(1); {
	case r.cancels():
		result, err = c.cancel(ctx, r, desk.UndoReturn, noBlock)
	case noBlock:
		result, err = c.offlineLoan(ctx, r, circ.OfflineLoan)
	default:
		result, err = c.asOwn(ctx, r, "loan", func(call recorder.Call, m circ.Member) (desk.Result, error) {
			return c.Desk.KioskLend(ctx, call, m.Number, r.scan(), mayRenew)
		})
	}
	return c.lent(r, result, err)
}

func (c *session) renew(ctx context.Context, r request) (_ *answer, err error) {
	var result desk.Result
	if noBlock := r.flag(1); noBlock {
		result, err = c.offlineLoan(ctx, r, circ.OfflineRenewal)
	} else {
		result, err = c.asOwn(ctx, r, "renewal", func(call recorder.Call, m circ.Member) (desk.Result, error) {
			return c.Desk.KioskRenew(ctx, call, m.Number, r.scan())
		})
	}
	return c.lent(r, result, err)
}

// settled gives a result's verdict, but turns a pending result into a refusal. SIP2 has no way to say
// that another department has yet to decide.
func settled(result desk.Result) circ.Verdict {
	if result.Pending && result.Outcome() == circ.Done {
		return circ.Refuse(circ.Finding{Reason: circ.NotYetAnswered})
	}
	return result.Verdict
}

// lent answers a checkout or a renewal.
func (c *session) lent(r request, result desk.Result, err error) (*answer, error) {
	item, verdict := c.item(result, r.scan()), result.Verdict
	if !item.KeptBy(c.Desk.Here) {
		verdict = settled(result)
	}
	loan, _ := item.Loan()
	ok := isDone(verdict, err)
	renewed := ok && len(loan.Renewals) > 0 && !r.cancels()
	const magnetic = "U"
	a := newAnswer(either(r.code == renew, "30", "12"), bit(ok), yn(renewed), magnetic, yn(ok && r.code == checkOut), c.now()).
		with("AO", c.here()).with("AA", r.card()).with("AB", r.scan()).with("AJ", item.Copy.Title.Title).with("AH", either(ok, endOf(loan.Due), ""))
	return c.say(a.ifAny("CK", mediaType(item.Unit)), verdict, err)
}

func (c *session) renewAll(ctx context.Context, r request) (*answer, error) {
	var renewed, not []string
	result, err := c.asOwn(ctx, r, "renewal", func(call recorder.Call, m circ.Member) (all desk.Result, _ error) {
		recorded, err := c.Desk.Standing(m, 0, maxLoansShown)
		for _, u := range slices.DeleteFunc(recorded.Loans, func(u circ.Unit) bool { return u.Status() == circ.WrittenOff }) {
			// Older kiosks send no time, so their message can be the same every day. With today's date in the
			// request id, it is not mistaken for a resend of an earlier day's.
			one, oneErr := c.Desk.KioskRenew(ctx, c.call("renewal", call.RequestID, u.Name(), c.Desk.Today().String()), m.Number, u.Name())
			err = cmp.Or(err, oneErr)
			if isDone(settled(one), oneErr) {
				renewed = append(renewed, u.Name())
			} else {
				not = append(not, u.Name())
			}
		}
		return all, err
	})
	a := newAnswer("66", bit(isDone(result.Verdict, err)), four(len(renewed)), four(len(not)), c.now()).with("AO", c.here())
	if len(not) > 0 {
		result.Refusals = []circ.Finding{{Reason: circ.NotAllRenewed, Count: len(not)}}
	}
	return c.say(a.list("BM", renewed, listBytes/2).list("BN", not, listBytes/2), result.Verdict, err)
}

func (c *session) hold(ctx context.Context, r request) (*answer, error) {
	var member circ.MemberID
	var notAfter circ.Date
	if until := parseTime(r.get("BW"), c.zone()); !until.IsZero() {
		notAfter = circ.DateOf(until, until.Location())
	}
	result, err := c.asOwn(ctx, r, "hold", func(_ recorder.Call, m circ.Member) (desk.Result, error) {
		call := c.once("hold", r, m.ID)
		member = m.ID
		switch r.fixed[0] {
		case '+':
			return c.Desk.ReserveOwn(ctx, call, m.Number, r.scan(), notAfter)
		case '-':
			return c.Desk.Cancel(ctx, call, m.Number, r.scan())
		case '*':
			return c.Desk.Redate(ctx, call, m.Number, r.scan(), notAfter)
		}
		return desk.Result{Verdict: circ.Refuse(circ.Finding{Reason: circ.NotAtKiosk})}, nil
	})
	item, verdict := c.item(result, r.scan()), settled(result)
	own, reserved := item.ReservationOf(member)
	a := newAnswer("16", bit(isDone(verdict, err)), yn(reserved && own.Status != circ.Queued), c.now()).with("AO", c.here()).with("AA", r.card())
	if reserved {
		a.ifAny("BW", endOf(own.LastDay())).with("BR", position(item.Unit, own)).with("BS", own.Department.String())
	}
	return c.say(a.with("AB", r.scan()).with("AJ", item.Copy.Title.Title), verdict, err)
}
