package api

import (
	"cmp"
	"context"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/notice"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type noticeService struct {
	kolov1.UnimplementedNoticeServiceServer
	*Backend
}

func (s noticeService) ListNotices(_ context.Context, r *kolov1.ListNoticesRequest) (*kolov1.ListNoticesResponse, error) {
	after, most, err := parsePage(r)
	if err != nil {
		return nil, err
	}
	letters, next, err := s.Notices.Letters(circ.ID(after), most)
	response := &kolov1.ListNoticesResponse{NextPageToken: pageToken(int64(next))}
	for _, letter := range letters {
		out := &kolov1.Notice{
			Id: letter.ID.String(), Kind: letter.Kind.String(), Member: letter.To.Number, MemberName: letter.To.Name(), Address: letter.To.Address,
			Channels: letter.Left.String(), Made: timestamp(letter.Made), Subject: letter.Subject, Body: letter.Body,
		}
		if problem := cmp.Or(s.Notices.Problem(letter.ID), s.Notices.Problem(0)); problem != nil && letter.Left != circ.Print {
			out.Problem = problem.Error()
		} else if letter.Failed != 0 {
			out.Problem = "it could not be sent by " + letter.Failed.String()
		}
		if letter.Left == circ.Print || !r.GetToPrint() {
			response.Notices = append(response.Notices, out)
		}
	}
	return response, err
}

func (s noticeService) MarkPrinted(ctx context.Context, r *kolov1.MarkPrintedRequest) (*kolov1.MarkPrintedResponse, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, err
	}
	if len(r.GetIds()) == 0 || len(r.GetIds()) > desk.MaxCopies {
		return nil, invalid("ids must name 1 to %d notices", desk.MaxCopies)
	}
	verdict, err := s.Notices.MarkPrinted(ctx, call, r.GetIds())
	return &kolov1.MarkPrintedResponse{Verdict: s.present().verdict(verdict)}, err
}

func (s noticeService) SetDelivery(ctx context.Context, r *kolov1.SetDeliveryRequest) (*kolov1.SetDeliveryResponse, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, err
	}
	set := &ledgerv1.SetDelivery{}
	if m := r.GetEmail(); m != nil {
		set.Email = &ledgerv1.MailServer{
			Address: m.GetAddress(), ImplicitTls: m.GetImplicitTls(), User: m.GetUser(), Password: m.GetPassword(),
			From: m.GetFrom(), Authority: []byte(m.GetAuthority()),
		}
	}
	if g := r.GetSms(); g != nil {
		set.Sms = &ledgerv1.SmsGateway{Url: g.GetUrl(), Body: g.GetBody(), Header: g.GetHeader(), Secret: g.GetSecret(), Authority: []byte(g.GetAuthority())}
	}
	var given values
	given.check("e-mail", notice.CheckMail(set.GetEmail()))
	given.check("SMS", notice.CheckSMS(set.GetSms()))
	if given.bad() {
		return &kolov1.SetDeliveryResponse{Verdict: s.present().verdict(given.Verdict)}, nil
	}
	verdict, err := s.commitOnce(ctx, call, &ledgerv1.Command{Action: &ledgerv1.Command_SetDelivery{SetDelivery: set}})
	return &kolov1.SetDeliveryResponse{Verdict: verdict}, err
}

func (s noticeService) GetDelivery(context.Context, *kolov1.GetDeliveryRequest) (*kolov1.GetDeliveryResponse, error) {
	delivery, err := s.Replica.Delivery()
	response := &kolov1.GetDeliveryResponse{}
	if m := delivery.GetEmail(); m.GetAddress() != "" {
		response.Email = &kolov1.MailServer{
			Address: m.GetAddress(), ImplicitTls: m.GetImplicitTls(), User: m.GetUser(), From: m.GetFrom(), Authority: string(m.GetAuthority()),
		}
	}
	if g := delivery.GetSms(); g.GetUrl() != "" {
		response.Sms = &kolov1.SmsGateway{Url: g.GetUrl(), Body: g.GetBody(), Header: g.GetHeader(), Authority: string(g.GetAuthority())}
	}
	return response, err
}

func (s noticeService) SendTest(ctx context.Context, r *kolov1.SendTestRequest) (*kolov1.SendTestResponse, error) {
	channel, verdict := circ.SMS, circ.Verdict{}
	if strings.Contains(r.GetTo(), "@") {
		channel = circ.Email
	}
	if cause := s.Notices.Try(ctx, channel, r.GetTo()); cause != nil {
		verdict = circ.Refuse(circ.Finding{Reason: circ.NotSent, Detail: cause.Error()})
	}
	return &kolov1.SendTestResponse{Verdict: s.present().verdict(verdict)}, nil
}

func (s noticeService) RunDailyJobs(ctx context.Context, _ *kolov1.RunDailyJobsRequest) (*kolov1.RunDailyJobsResponse, error) {
	verdict := s.Desk.WaitWritable(ctx)
	report, err := s.Desk.Daily(ctx)
	verdict.Add(report.Verdict)
	return &kolov1.RunDailyJobsResponse{
		Verdict: s.present().verdict(verdict), Ran: report.Ran, Expired: uint32(report.Expired), Notices: uint32(report.Notices),
	}, err
}
