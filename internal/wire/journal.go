package wire

import (
	"github.com/kolo-circ/kolo/circ"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// FromLoan encodes a loan.
func FromLoan(l circ.Loan) *peerv1.Loan {
	loan := &peerv1.Loan{
		Id: int64(l.ID), Unit: int64(l.Unit), Title: int64(l.Title), Member: int64(l.Member),
		Category: string(l.Category), Epoch: int64(l.Epoch), Status: string(l.Status),
		Lent: Micros(l.Lent), Due: int32(l.Due), Renewals: Map(l.Renewals, FromExtension), WrittenOff: Micros(l.WrittenOff),
		Material: string(l.Material), ReadingRoom: l.ReadingRoom, Fine: int64(l.Fine), Charge: int64(l.Charge), ReturnStop: l.ReturnStop,
		Returned: Micros(l.Returned), ReturnedAt: uint32(l.ReturnedAt), Recorded: Micros(l.Recorded),
		Waived: Map(l.Waived, func(r circ.Reason) string { return string(r) }), Stop: l.Stop, Revised: Micros(l.Revised), Void: l.Void,
		Copy: l.Copy, LedgerIndex: l.LedgerIndex,
	}
	if l.Limit.Set {
		loan.Limit = new(uint32(l.Limit.Most))
	}
	return loan
}

// Loan decodes a loan.
func Loan(l *peerv1.Loan) circ.Loan {
	return circ.Loan{
		ID: circ.ID(l.GetId()), Unit: circ.UnitID(l.GetUnit()), Title: circ.TitleID(l.GetTitle()),
		Member: circ.MemberID(l.GetMember()), Category: circ.Category(l.GetCategory()), Epoch: circ.Epoch(l.GetEpoch()),
		Status: circ.Status(l.GetStatus()), Lent: Time(l.GetLent()), Due: circ.Date(l.GetDue()),
		Material: circ.Material(l.GetMaterial()), ReadingRoom: l.GetReadingRoom(), Fine: circ.Amount(l.GetFine()), ReturnStop: l.GetReturnStop(),
		Renewals: Map(l.GetRenewals(), Extension), Charge: circ.Amount(l.GetCharge()), WrittenOff: Time(l.GetWrittenOff()), Returned: Time(l.GetReturned()),
		ReturnedAt: circ.Code(l.GetReturnedAt()), Recorded: Time(l.GetRecorded()),
		Limit:  circ.Limit{Most: int(l.GetLimit()), Set: l.Limit != nil},
		Waived: Map(l.GetWaived(), func(r string) circ.Reason { return circ.Reason(r) }), Stop: l.GetStop(),
		Revised: Time(l.GetRevised()), Void: l.GetVoid(), Copy: l.GetCopy(), LedgerIndex: l.GetLedgerIndex(),
	}
}

// FromRequest encodes a request.
func FromRequest(r circ.Request) *peerv1.Request {
	return &peerv1.Request{
		Id: int64(r.ID), Unit: int64(r.Unit), Kind: uint32(r.Kind), At: Micros(r.At), Stated: r.Stated,
		Epoch: int64(r.Epoch), Loan: int64(r.Loan), LoanOpen: r.LoanOpen, Follows: int64(r.Follows),
		Queue: uint32(r.Queue), Member: int64(r.Member), Category: string(r.Category), Until: int32(r.Until), Amount: int64(r.Amount),
		Reservation: int64(r.Reservation), LedgerIndex: r.LedgerIndex, StaysHome: r.StaysHome,
	}
}

// Request decodes a request.
func Request(r *peerv1.Request) circ.Request {
	return circ.Request{
		ID: circ.ID(r.GetId()), Unit: circ.UnitID(r.GetUnit()), Kind: circ.RequestKind(r.GetKind()),
		At: Time(r.GetAt()), Stated: r.GetStated(), Epoch: circ.Epoch(r.GetEpoch()),
		Loan: circ.ID(r.GetLoan()), LoanOpen: r.GetLoanOpen(), Follows: circ.ID(r.GetFollows()),
		Queue: circ.Code(r.GetQueue()), Member: circ.MemberID(r.GetMember()), Category: circ.Category(r.GetCategory()),
		Until: circ.Date(r.GetUntil()), Amount: circ.Amount(r.GetAmount()), Reservation: circ.ID(r.GetReservation()),
		LedgerIndex: r.GetLedgerIndex(), StaysHome: r.GetStaysHome(),
	}
}

// FromAnswer encodes an answer.
func FromAnswer(a circ.Answer) *peerv1.Answer {
	return &peerv1.Answer{
		Request: int64(a.Request), Refusals: Map(a.Refusals, FromFinding), Warnings: Map(a.Warnings, FromFinding),
		Epoch: int64(a.Outcome.Epoch), Move: int64(a.Outcome.Move), LedgerIndex: a.Ledger, AskedAt: Micros(a.AskedAt),
	}
}

// Answer decodes an answer.
func Answer(a *peerv1.Answer) circ.Answer {
	return circ.Answer{
		Request: circ.ID(a.GetRequest()), Refusals: Map(a.GetRefusals(), Finding), Warnings: Map(a.GetWarnings(), Finding),
		Outcome: circ.Version{Epoch: circ.Epoch(a.GetEpoch()), Move: circ.ID(a.GetMove())}, Ledger: a.GetLedgerIndex(), AskedAt: Time(a.GetAskedAt()),
	}
}

// FromFinding encodes a finding.
func FromFinding(f circ.Finding) *peerv1.Finding {
	return &peerv1.Finding{
		Reason: string(f.Reason), Copy: f.Copy, Member: int64(f.Member), Department: uint32(f.Department),
		Date: int32(f.Date), Time: Micros(f.Time), Count: int32(f.Count), Detail: f.Detail,
	}
}

// Finding decodes a finding.
func Finding(f *peerv1.Finding) circ.Finding {
	return circ.Finding{
		Reason: circ.Reason(f.GetReason()), Copy: f.GetCopy(), Member: circ.MemberID(f.GetMember()),
		Department: circ.Code(f.GetDepartment()), Date: circ.Date(f.GetDate()), Time: Time(f.GetTime()),
		Count: int(f.GetCount()), Detail: f.GetDetail(),
	}
}

// FromException encodes an exception.
func FromException(e circ.Exception) *peerv1.Exception {
	return &peerv1.Exception{Subject: e.Subject, Finding: FromFinding(e.Finding), Cause: FromFinding(e.Cause)}
}

// Exception decodes an exception.
func Exception(e *peerv1.Exception) circ.Exception {
	return circ.Exception{Subject: e.GetSubject(), Finding: Finding(e.GetFinding()), Cause: Finding(e.GetCause())}
}

// Blank gives what an erasure leaves of an entry: who did what, and when.
func Blank(entry *peerv1.Entry) *peerv1.Entry {
	left := &peerv1.Entry{At: entry.GetAt(), Actor: entry.GetActor()}
	if receipt := entry.GetReceipt(); receipt != nil {
		left.Receipt = &peerv1.Receipt{RequestId: receipt.GetRequestId(), Action: receipt.GetAction()}
	}
	return left
}
