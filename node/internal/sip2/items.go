package sip2

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/desk"
)

// alert is why a check-in needs someone's attention (CV).
type alert string

const (
	noAlert       alert = ""
	holdHere      alert = "01"
	holdElsewhere alert = "02"
	sendElsewhere alert = "04"
	otherAlert    alert = "99"
)

func alertOf(s circ.Sorting) alert {
	if s.Wanted {
		return holdElsewhere
	}
	return map[circ.Sort]alert{circ.ToHold: holdHere, circ.ToSend: sendElsewhere, circ.ToDesk: otherAlert}[s.Sort]
}

func (c *session) checkIn(ctx context.Context, r request) (_ *answer, err error) {
	var result desk.Result
	switch noBlock := r.flag(0); {
	case r.cancels():
		result, err = c.cancel(ctx, r, desk.UndoLoan, noBlock)
	case noBlock && r.time(1+timeWidth, c.zone()).IsZero():
		result, err = c.offline(ctx, r, desk.Offline{Deed: circ.OfflineReturn}, 1)
	case noBlock:
		result, err = c.offline(ctx, r, desk.Offline{Deed: circ.OfflineReturn}, 1+timeWidth)
	default:
		result, err = c.Desk.KioskReturn(ctx, c.call("return", r.scan(), r.fixed, r.trailer), r.scan())
	}
	item, t := c.item(result, r.scan()), c.account.Terminal
	taken := isDone(result.Verdict, err)
	rules := c.Desk.Rules()
	rules.Kiosk = true
	sorted := rules.Sort(item.Unit, taken, item.GoesTo, result.Warnings)
	const magnetic = "U"
	a := newAnswer("10", bit(taken), yn(taken), magnetic, yn(alertOf(sorted) != noAlert), c.now()).
		with("AO", c.here()).with("AB", r.scan()).with("AQ", item.Custody.Home.String()).with("AJ", item.Copy.Title.Title).
		ifAny("CL", t.Bin(sorted, item.Copy.Material)).ifAny("CK", mediaType(item.Unit)).ifAny("CH", item.Properties()).
		ifAny("CR", item.Copy.Location).ifAny("CS", item.Copy.CallNumber).ifAny("CT", sorted.To.String()).ifAny("CV", string(alertOf(sorted)))
	waiting, _ := item.SetAside()
	if t.NamesMembers && err == nil {
		// A name that cannot be read is left out.
		from, _ := c.Members.MemberByID(item.From)
		next, _ := c.Members.MemberByID(waiting.Member)
		a.ifAny("AA", from.Number).ifAny("CY", next.Number).ifAny("DA", next.Name())
	}
	return c.say(a, result.Verdict, err)
}

func mediaType(u circ.Unit) string {
	return either(u.ID == 0, "", cmp.Or(map[circ.Material]string{circ.Book: "001", circ.Serial: "002"}[u.Copy.Material], "000"))
}

func position(u circ.Unit, own circ.Reservation) string {
	return strconv.Itoa(1 + slices.IndexFunc(u.Queue, func(r circ.Reservation) bool { return r.ID == own.ID }))
}

func (c *session) circulationStatus(u circ.Unit) string {
	const other, onOrder, available, onLoan, inProcess, onHoldShelf, toReshelve, inTransit, lost, missing = "01", "02", "03", "04", "06", "08", "09", "10", "12", "13"
	switch u.Status() {
	case circ.Lent, circ.ReadingRoom:
		return onLoan
	case circ.Ordered, circ.Waiting:
		return onHoldShelf
	case circ.WrittenOff:
		return lost
	case circ.Held:
		return either(u.HeldBack() && u.KeptBy(c.Desk.Here), toReshelve, inTransit)
	case circ.Hosted:
		if u.Custody.Host != c.Desk.Here {
			return onLoan
		}
	case circ.Free, circ.Queued:
	}
	lendable := u.ID != 0 && !u.LacksPart() && c.library().Policy.Table.Cell(u.Copy.Marks()).Home != circ.Refuses
	byCondition := map[circ.Condition]string{"1": onOrder, "2": inProcess, "7": missing, "8": lost, "9": lost}
	return cmp.Or(byCondition[u.Copy.Condition], either(lendable, available, other))
}

func (c *session) itemInfo(_ context.Context, r request) (*answer, error) {
	var u circ.Unit
	units, verdict, err := c.Desk.Look(r.scan())
	if len(units) == 1 {
		u = units[0]
	} else if len(units) > 1 {
		verdict = circ.Refuse(circ.Finding{Reason: circ.ChooseUnit})
	}
	const securityMarker, feeType = "00", "01"
	a := newAnswer("18", c.circulationStatus(u), securityMarker, feeType, c.now()).with("AB", r.scan()).with("AJ", u.Copy.Title.Title)
	waiting, _ := u.SetAside()
	if u.ID != 0 {
		a.with("CF", strconv.Itoa(len(u.Queue))).ifAny("AH", endOf(u.Due())).ifAny("CM", endOf(waiting.PickupBy)).
			with("BG", u.Custody.Home.String()).with("CK", mediaType(u)).with("AQ", u.Custody.Home.String()).
			with("AP", cmp.Or(u.HeldAt(), u.Custody.Keeper()).String()).ifAny("CH", u.Properties()).
			ifAny("CT", either(u.HeldAt() != 0, u.Custody.Keeper().String(), ""))
	}
	return c.say(a, verdict, err)
}

func (c *session) itemUpdate(ctx context.Context, r request) (*answer, error) {
	properties, _ := circ.ParseText(r.get("CH"), circ.MaxText) // a field is far shorter
	result, err := c.Desk.SetProperties(ctx, c.call("item update"), r.scan(), properties)
	item := c.item(result, r.scan())
	a := newAnswer("20", bit(isDone(result.Verdict, err)), c.now()).with("AB", r.scan())
	return c.say(a.ifAny("AJ", item.Copy.Title.Title).ifAny("CH", item.Properties()), result.Verdict, err)
}
