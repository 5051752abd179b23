package circ

import "strings"

// RemarkKind says what a remark is about.
type RemarkKind uint8

// The kinds of remark. Their numbers are stored.
const (
	// copyNote is a note for staff. Its subject is a unit's label, or empty for the whole copy.
	copyNote RemarkKind = iota + 1
	// partMissing is the status (q) of the part that is its subject.
	partMissing
	// holdBack names the keeper that has held a unit back. Its subject is the label.
	holdBack
	// itemProperties is what a kiosk has stored about a unit (SIP2's CH). Its subject is the label.
	itemProperties
)

// LastRemarkKind is the highest kind that this version knows.
const LastRemarkKind = itemProperties

// Remark is something that a desk has recorded about a copy. Of two remarks of one kind and subject,
// the one with the greater Stamp wins. An empty Value clears the remark.
type Remark struct {
	// Copy is the inventory number, so that a note outlives a regrouping.
	Copy    string
	Kind    RemarkKind
	Subject string
	Value   string
	Stamp   int64
}

func (u Unit) remark(kind RemarkKind, subject string) Remark {
	for _, remark := range u.Remarks {
		if remark.Kind == kind && remark.Subject == subject {
			return remark
		}
	}
	return Remark{Copy: u.Copy.InventoryNumber, Kind: kind, Subject: subject}
}

func (r *ruling) remark(kind RemarkKind, subject, value string) {
	next := r.unit.remark(kind, subject)
	// The stamp is above that of the remark which it replaces, even if this desk's clock is slow.
	next.Value, next.Stamp = value, max(r.Now.UnixMicro(), next.Stamp+1)
	r.decision.Remarks = append(r.decision.Remarks, next)
}

// Note gives the notes on the copy and on this unit of it.
func (u Unit) Note() string {
	whole := u.remark(copyNote, "").Value
	if u.Label == "" {
		return whole
	}
	return strings.TrimSpace(whole + " " + u.remark(copyNote, string(u.Label)).Value)
}

// SetNote keeps a note on a unit, or on its whole volume (NOTE/MATERIAL).
func (d Desk) SetNote(u Unit, onVolume bool, note string) Decision {
	r := d.rule(u)
	if onVolume {
		r.remark(copyNote, "", note)
	} else {
		r.remark(copyNote, string(u.Label), note)
	}
	return r.decide()
}

// Properties gives what a kiosk has stored about the unit.
func (u Unit) Properties() string { return u.remark(itemProperties, string(u.Label)).Value }

// SetProperties stores a kiosk's text about the unit; see [Unit.Properties].
func (d Desk) SetProperties(u Unit, text string) Decision {
	r := d.rule(u)
	r.remark(itemProperties, string(u.Label), text)
	return r.decide()
}

func (r *ruling) showNote() {
	if note := r.unit.Note(); note != "" {
		r.warn(Finding{Reason: MaterialNote, Detail: note})
	}
}

// HeldBack reports that the keeper has the unit, and has held it back (B).
func (u Unit) HeldBack() bool {
	return len(u.Open) == 0 && u.HeldAt() == 0 && u.remark(holdBack, string(u.Label)).Value == u.stay()
}

// stay identifies the present keeper's period of keeping the unit. A hold-back stores this value, so it
// lapses by itself when the keeper changes, also by force.
func (u Unit) stay() string {
	return u.Custody.Keeper().String() + "/" + max(u.Custody.Handover, u.Custody.Taken).String()
}

// TransitOrHeldBackAt gives the department where a unit with status B is: the one that it is in transit
// from, or the keeper that has held it back. For any other unit it gives zero.
func (u Unit) TransitOrHeldBackAt() Code {
	if u.HeldBack() {
		return u.Custody.Keeper()
	}
	return u.HeldAt()
}

func (r *ruling) holdBack(hold bool) {
	if hold {
		r.remark(holdBack, string(r.unit.Label), r.unit.stay())
	} else {
		r.endHoldBack()
	}
}

func (r *ruling) endHoldBack() {
	if r.unit.remark(holdBack, string(r.unit.Label)).Value != "" {
		r.remark(holdBack, string(r.unit.Label), "")
	}
}

// Release ends a hold-back, and gives the unit to the first who waits here.
func (d Desk) Release(u Unit) Decision {
	r := d.rule(u)
	_, taken := u.SetAside()
	passedOver := u.shelvedAt(d.Here) && !taken && len(u.queueAt(d.Here)) > 0
	if r.checkKeeper() && u.HeldAt() != 0 {
		r.checkIn(0)
	} else if u.KeptBy(d.Here) && !u.HeldBack() && !passedOver {
		r.refuse(Finding{Reason: NotHeldBack})
	}
	r.endHoldBack()
	r.showNote()
	r.warnOfHome()
	if !u.LacksPart() {
		r.serve(u.queueAt(d.Here), inHand)
	}
	return r.decide()
}
