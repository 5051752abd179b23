package api

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type deskService struct {
	kolov1.UnimplementedDeskServiceServer
	*Backend
}

// onCopies is a request that names copies.
type onCopies interface {
	change
	GetCopies() []string
}

// operate runs a desk operation on a list of copies, which must not be empty.
func (b *Backend) operate(ctx context.Context, request onCopies, do func(recorder.Call) (desk.Result, error)) (*kolov1.DeskResult, error) {
	if len(request.GetCopies()) == 0 {
		return nil, invalid("copies is empty: name at least one")
	}
	return b.run(ctx, request, do)
}

// run does a desk operation, and presents its result.
func (b *Backend) run(ctx context.Context, request change, do func(recorder.Call) (desk.Result, error)) (*kolov1.DeskResult, error) {
	call, err := b.call(ctx, request)
	if err != nil {
		return nil, err
	}
	result, err := do(call)
	if err != nil {
		return nil, err
	}
	p := b.presentTo(ctx)
	out := p.result(result)
	return out, p.err
}

func (s deskService) Lend(ctx context.Context, r *kolov1.LendRequest) (*kolov1.LendResponse, error) {
	hits := desk.Hits{Search: r.GetSearchId(), Numbers: r.GetHits()}
	if len(r.GetCopies()) == 0 && hits.Numbers == "" || (hits.Search == "") != (hits.Numbers == "") {
		return nil, invalid("name at least one copy, or both a search and some of its hits")
	}
	result, err := s.run(ctx, r, func(call recorder.Call) (desk.Result, error) {
		status := circ.Lent
		if r.GetReadingRoom() {
			status = circ.ReadingRoom
		}
		call.Override = r.GetOverride()
		if call.Override {
			if err := s.need(callerOf(ctx), circ.MayOverride); err != nil {
				return desk.Result{}, err
			}
		}
		return s.Desk.Lend(ctx, call, r.GetMember(), r.GetCopies(), hits, status)
	})
	return &kolov1.LendResponse{Result: result}, err
}

func (s deskService) Return(ctx context.Context, r *kolov1.ReturnRequest) (*kolov1.ReturnResponse, error) {
	result, err := s.operate(ctx, r, func(call recorder.Call) (desk.Result, error) {
		var given values
		in := circ.Intake{Hold: r.GetHold(), Missing: map[string]circ.Condition{}}
		for _, part := range r.GetMissing() {
			in.Missing[part.GetCopy()] = required(&given, "the missing part", part.GetStatus(), parseMissing)
		}
		if given.bad() {
			return desk.Result{Verdict: given.Verdict}, nil
		}
		return s.Desk.Return(ctx, call, r.GetCopies(), in)
	})
	return &kolov1.ReturnResponse{Result: result}, err
}

func (s deskService) Release(ctx context.Context, r *kolov1.ReleaseRequest) (*kolov1.ReleaseResponse, error) {
	result, err := s.operate(ctx, r, func(call recorder.Call) (desk.Result, error) { return s.Desk.Release(ctx, call, r.GetCopies()) })
	return &kolov1.ReleaseResponse{Result: result}, err
}

func (s deskService) WriteOff(ctx context.Context, r *kolov1.WriteOffRequest) (*kolov1.WriteOffResponse, error) {
	result, err := s.run(ctx, r, func(call recorder.Call) (desk.Result, error) {
		var given values
		charge := optional(&given, "charge", r.GetCharge(), parseAmount)
		if !given.bad() {
			return s.Desk.WriteOff(ctx, call, r.GetCopy(), charge)
		}
		return desk.Result{Verdict: given.Verdict}, nil
	})
	return &kolov1.WriteOffResponse{Result: result}, err
}

func (s deskService) CheckRead(ctx context.Context, r *kolov1.CheckReadRequest) (*kolov1.CheckReadResponse, error) {
	result, err := s.operate(ctx, r, func(call recorder.Call) (desk.Result, error) { return s.Desk.CheckRead(ctx, call, r.GetCopies()) })
	return &kolov1.CheckReadResponse{Result: result}, err
}

func (s deskService) SetNote(ctx context.Context, r *kolov1.SetNoteRequest) (*kolov1.SetNoteResponse, error) {
	result, err := s.run(ctx, r, func(call recorder.Call) (desk.Result, error) {
		var given values
		note := required(&given, "note", r.GetNote(), parseNote)
		if !given.bad() {
			return s.Desk.SetNote(ctx, call, r.GetCopy(), note)
		}
		return desk.Result{Verdict: given.Verdict}, nil
	})
	return &kolov1.SetNoteResponse{Result: result}, err
}

func (s deskService) Renew(ctx context.Context, r *kolov1.RenewRequest) (*kolov1.RenewResponse, error) {
	result, err := s.operate(ctx, r, func(call recorder.Call) (desk.Result, error) { return s.Desk.Renew(ctx, call, r.GetCopies()) })
	return &kolov1.RenewResponse{Result: result}, err
}

func (s deskService) Borrow(ctx context.Context, r *kolov1.BorrowRequest) (*kolov1.BorrowResponse, error) {
	owner, err := parseCode(r.GetDepartment())
	if err != nil {
		return nil, err
	}
	result, err := s.operate(ctx, r, func(call recorder.Call) (desk.Result, error) { return s.Desk.Borrow(ctx, call, owner, r.GetCopies()) })
	return &kolov1.BorrowResponse{Result: result}, err
}

func (s deskService) GiveBack(ctx context.Context, r *kolov1.GiveBackRequest) (*kolov1.GiveBackResponse, error) {
	result, err := s.operate(ctx, r, func(call recorder.Call) (desk.Result, error) { return s.Desk.GiveBack(ctx, call, r.GetCopies()) })
	return &kolov1.GiveBackResponse{Result: result}, err
}

func (s deskService) TakeCustody(ctx context.Context, r *kolov1.TakeCustodyRequest) (*kolov1.TakeCustodyResponse, error) {
	if (r.GetDepartment() == "") == (len(r.GetCopies()) == 0) {
		return nil, invalid("name either copies or a department")
	}
	result, err := s.run(ctx, r, func(call recorder.Call) (desk.Result, error) {
		copies := r.GetCopies()
		if len(copies) == 0 {
			keeper, err := parseCode(r.GetDepartment())
			if err != nil {
				return desk.Result{}, err
			}
			if _, known := s.Desk.Library().Department(keeper); !known {
				return desk.Result{Verdict: circ.Refuse(circ.Finding{Reason: circ.UnknownDepartment, Department: keeper})}, nil
			}
			if copies, err = s.Desk.KeptBy(keeper); err != nil {
				return desk.Result{}, err
			}
		}
		return s.Desk.Seize(ctx, call, copies)
	})
	return &kolov1.TakeCustodyResponse{Result: result}, err
}

func (s deskService) SetStop(ctx context.Context, r *kolov1.SetStopRequest) (*kolov1.SetStopResponse, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, err
	}
	stop, err := circ.ParseText(r.GetStop(), circ.MaxName)
	if err != nil {
		return nil, invalid("stop: %v", err)
	}
	verdict, err := s.Desk.SetStop(ctx, call, stop)
	return &kolov1.SetStopResponse{Verdict: s.present().verdict(verdict), Stop: s.Records.Stop()}, err
}

func (s deskService) Look(_ context.Context, r *kolov1.LookRequest) (*kolov1.LookResponse, error) {
	units, verdict, err := s.Desk.Look(r.GetCopy())
	if err != nil {
		return nil, err
	}
	p := s.present()
	response := &kolov1.LookResponse{Verdict: p.verdict(verdict)}
	if len(units) == 1 {
		response.Copy = p.offered(units[0])
	} else if len(units) > 1 {
		response.Copy = p.volume(units)
	}
	return response, p.err
}
