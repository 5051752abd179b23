//go:build unix

package faults

import (
	"context"
	cryptorand "crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wake"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type verb string

const (
	lend     verb = "lend"
	lendOut  verb = "lend to a department"
	takeIn   verb = "return"
	renew    verb = "renew"
	borrow   verb = "borrow"
	giveBack verb = "give back"
	seize    verb = "take by force"
	reserve  verb = "reserve"
	cancel   verb = "cancel"
	hold     verb = "hold back"
	release  verb = "release"
	writeOff verb = "write off"
	charge   verb = "charge"
	pay      verb = "pay"
	note     verb = "note"
	erase    verb = "erase"
	enrol    verb = "enrol"
	search   verb = "search"
	// settled is not an operation: it records what all nodes show after healing.
	settled verb = "settled"
)

// call is one operation as a clerk means it.
type call struct {
	verb   verb
	at     circ.Code
	book   book
	member string
	// host is who a department lends to, or the keeper once settled.
	host circ.Code
	when string
}

// record is a call with its answer, from the first try to the last.
type record struct {
	call
	result       *kolov1.DeskResult
	began, ended time.Time
}

func (r record) done() bool { return r.result.GetVerdict().GetOutcome() == kolov1.Outcome_OUTCOME_DONE }

func (r record) warned(reason circ.Reason) bool {
	return slices.ContainsFunc(r.result.GetVerdict().GetWarnings(), func(f *kolov1.Finding) bool { return f.GetReason() == string(reason) })
}

// obstacles gives the refusals and the questions of a call that was not done.
func (r record) obstacles() []*kolov1.Finding {
	return slices.Concat(r.result.GetVerdict().GetRefusals(), r.result.GetVerdict().GetQuestions())
}

// isScan reports a scan in return mode, with or without a hold-back.
func (r record) isScan() bool { return r.verb == takeIn || r.verb == hold }

// handedIn reports a scan that the desk passed on to the copy's keeper.
func (r record) handedIn() bool {
	return r.warned(circ.SendTo) || r.warned(circ.AlreadyHeld) || r.warned(circ.Moving)
}

// returnedBy gives the borrower of the loan that the desk knew of when it took a copy in.
func (r record) returnedBy() string { return r.result.GetItems()[0].GetReturnedBy() }

func (r record) String() string {
	text := fmt.Sprintf("%s..%s at %s: %s %s member=%s host=%s pending=%v", r.began.Format("04:05.000"), r.ended.Format("04:05.000"),
		r.at, r.verb, r.book.number, r.member, r.host, r.result.GetPending())
	for _, warning := range r.result.GetVerdict().GetWarnings() {
		text += " " + warning.GetReason()
	}
	for _, obstacle := range r.obstacles() {
		text += " REFUSED:" + obstacle.GetReason()
	}
	if r.isScan() && r.done() {
		text += " by=" + r.returnedBy()
	}
	return text
}

var yes = []*kolov1.Answer{
	{Reason: string(circ.ReturnElsewhere), Yes: true}, {Reason: string(circ.GiveBack), Yes: true}, {Reason: string(circ.TakeByForce), Yes: true},
	{Reason: string(circ.EraseMembers), Yes: true},
	{Reason: string(circ.ReservedAtHome), Yes: true}, {Reason: string(circ.GiveToQueue), Yes: true}, {Reason: string(circ.CancelReservation), Yes: true},
}

func (p *process) try(ctx context.Context, id string, c call) (*kolov1.DeskResult, error) {
	var response interface{ GetResult() *kolov1.DeskResult }
	var err error
	node := p.client.Load()
	desk, copies := node.Desk, c.book.scans()
	switch c.verb {
	case reserve:
		response, err = node.Reservations.Reserve(ctx, &kolov1.ReserveRequest{RequestId: id, Member: c.member, Copy: c.book.number, Answers: yes})
	case cancel:
		response, err = node.Reservations.Cancel(ctx, &kolov1.CancelRequest{RequestId: id, Member: c.member, Copy: c.book.number})
	case release:
		response, err = desk.Release(ctx, &kolov1.ReleaseRequest{RequestId: id, Copies: copies})
	case writeOff:
		response, err = desk.WriteOff(ctx, &kolov1.WriteOffRequest{RequestId: id, Copy: c.book.number})
	case charge:
		charged, err := node.Accounts.Charge(ctx, &kolov1.ChargeRequest{RequestId: id, Member: c.member, Code: "X"})
		return charged.GetAccount().GetResult(), err
	case pay:
		paid, err := node.Accounts.Pay(ctx, &kolov1.PayRequest{RequestId: id, Member: c.member, Amount: "0.30"})
		return paid.GetAccount().GetResult(), err
	case note:
		edited, err := node.Members.EditMember(ctx, &kolov1.EditMemberRequest{RequestId: id, Number: c.member, Fields: &kolov1.MemberFields{Note: new("stays")}})
		return &kolov1.DeskResult{Verdict: edited.GetVerdict()}, err
	case erase:
		erased, err := client.Gather(node.Privacy.EraseMembers(ctx, &kolov1.EraseMembersRequest{RequestId: id, Number: &c.member, Answers: yes}))
		return &kolov1.DeskResult{Verdict: erased.GetVerdict()}, err
	case enrol:
		enrolled, err := node.Members.AddMember(ctx, &kolov1.AddMemberRequest{RequestId: id, Fields: &kolov1.MemberFields{FamilyName: new("Novak")}})
		return &kolov1.DeskResult{Verdict: enrolled.GetVerdict()}, err
	case search:
		found, err := node.Catalogue.Search(ctx, &kolov1.SearchRequest{Query: title, PageSize: 1})
		return &kolov1.DeskResult{Verdict: found.GetVerdict(), Items: found.GetHits()}, err
	case lend:
		response, err = desk.Lend(ctx, &kolov1.LendRequest{RequestId: id, Member: c.member, Copies: copies, At: c.when, Answers: yes})
	case lendOut:
		response, err = desk.Lend(ctx, &kolov1.LendRequest{RequestId: id, Member: circ.MemberNumber(c.host, 0), Copies: copies})
	case renew:
		response, err = desk.Renew(ctx, &kolov1.RenewRequest{RequestId: id, Copies: copies})
	case borrow:
		response, err = desk.Borrow(ctx, &kolov1.BorrowRequest{RequestId: id, Department: School.String(), Copies: copies})
	case giveBack:
		response, err = desk.GiveBack(ctx, &kolov1.GiveBackRequest{RequestId: id, Copies: copies, Answers: yes})
	case seize:
		response, err = desk.TakeCustody(ctx, &kolov1.TakeCustodyRequest{RequestId: id, Copies: copies, Answers: yes})
	default:
		response, err = desk.Return(ctx, &kolov1.ReturnRequest{RequestId: id, Copies: copies, Answers: yes, Hold: c.verb == hold})
	}
	return response.GetResult(), err
}

// patience is longer than any fault, and short enough for a stuck call to fail with its cause before the test times out.
const patience = 4 * time.Minute

var errAskedForDate = errors.New("the desk asks for today's date")

// insist repeats a call under one request id until it has an answer, so no
// outcome stays unknown. lose says whether a try's reply goes astray.
func (p *process) insist(c call, lose func() (timeout time.Duration, lost bool)) record {
	r, id := record{call: c, began: time.Now()}, cryptorand.Text()
	for life := p.cluster.life; life.Err() == nil; {
		timeout, lost := lose()
		ctx, stop := context.WithTimeout(life, timeout)
		result, err := p.try(ctx, id, c)
		if result.GetVerdict().GetReason() == string(circ.TodaysDate) {
			err = errors.Join(errAskedForDate, p.giveDate(ctx))
		}
		stop()
		if err == nil && !lost {
			r.result = result
			break
		}
		if err != nil && time.Since(r.began) > patience {
			p.cluster.t.Errorf("node %s has not answered %q in %v: %v", p.code, c.verb, patience, err)
			break
		}
		wake.Sleep(life, 10*time.Millisecond, nil)
	}
	r.ended = time.Now()
	return r
}

// serve is [process.insist] for a clerk, who stays away from the desk while its folder is replaced.
func (p *process) serve(c call, lose func() (timeout time.Duration, lost bool)) record {
	p.desk.RLock()
	defer p.desk.RUnlock()
	return p.insist(c, lose)
}

func reliably() (time.Duration, bool) { return time.Minute, false }
