package cli

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type noticesCmd struct {
	List     noticesListCmd     `cmd:"" default:"withargs" help:"List the notices that have yet to be sent or printed."`
	Print    noticesPrintCmd    `cmd:"" help:"Write out the notices that go on paper."`
	Email    noticesEmailCmd    `cmd:"" help:"Set the library's mail server."`
	SMS      noticesSMSCmd      `cmd:"" help:"Set the library's SMS gateway."      name:"sms"`
	Settings noticesSettingsCmd `cmd:"" help:"Show the mail server and the SMS gateway."`
	Test     noticesTestCmd     `cmd:"" help:"Send a trial message from this node."`
}

func (s *session) notices(toPrint bool) func(*client.Client) (*kolov1.ListNoticesResponse, error) {
	return allPages(func(node *client.Client, token string) (*kolov1.ListNoticesResponse, error) {
		return node.Notices.ListNotices(s.ctx, &kolov1.ListNoticesRequest{ToPrint: toPrint, PageToken: token})
	})
}

type noticesListCmd struct{ listFlags }

func (*noticesListCmd) Help() string {
	return examples("A department sends the notices for its own loans and queues.", "kolo notices")
}

func (c *noticesListCmd) Run(s *session) error {
	return once(s, s.notices(false), func(r *kolov1.ListNoticesResponse) {
		c.printList(s, "id made kind member member_name channels problem", "No notice is waiting.", wire.Map(r.GetNotices(), func(n *kolov1.Notice) []string {
			return []string{n.GetId(), s.clock(n.GetMade()), n.GetKind(), n.GetMember(), n.GetMemberName(), n.GetChannels(), n.GetProblem()}
		}))
	})
}

type noticesPrintCmd struct {
	Keep bool `help:"Leave them on the list, to be printed again."`
}

func (*noticesPrintCmd) Help() string {
	return examples("Each notice is a page of plain text. Once written out, they are taken off the list.",
		"kolo notices print > notices.txt", "kolo notices print --keep | lp")
}

func (c *noticesPrintCmd) Run(s *session) error {
	var ids []string
	out := &checkedWriter{Writer: s.Out}
	s.Out = out
	err := once(s, func(node *client.Client) (*kolov1.ListNoticesResponse, error) {
		all, err := s.notices(true)(node)
		ids = wire.Map(all.GetNotices(), (*kolov1.Notice).GetId)
		return all, err
	}, func(r *kolov1.ListNoticesResponse) {
		for i, n := range r.GetNotices() {
			_, _ = out.Write([]byte(ifSo(i > 0, "\f"))) // checked below
			printf(out, "%s\n%s\n\n%s\n\n%s\n", n.GetMemberName(), cmp.Or(n.GetAddress(), n.GetMember()), n.GetSubject(), n.GetBody())
		}
		printf(s.Err, "%s.\n", count(uint64(len(ids)), "notice", "notices"))
	})
	if out.err != nil {
		return fmt.Errorf("the notices could not be written, and stay on the list: %w", out.err)
	}
	for some := range slices.Chunk(ids, pageSize) {
		if err == nil && !c.Keep {
			marked, markErr := s.client.Notices.MarkPrinted(s.ctx, &kolov1.MarkPrintedRequest{RequestId: rand.Text(), Ids: some})
			err = client.Done(marked.GetVerdict(), markErr)
		}
	}
	return err
}

type deliveryFlags struct {
	CAFile string `help:"An authority to trust instead of the system's, in PEM." name:"ca-file" placeholder:"FILE"`
	Off    bool   `help:"Turn it off, so that these notices are printed."`
	requestFlags
}

func (f *deliveryFlags) set(s *session, request *kolov1.SetDeliveryRequest) error {
	request.RequestId = f.id()
	return once(s, func(node *client.Client) (*kolov1.SetDeliveryResponse, error) {
		return node.Notices.SetDelivery(s.ctx, request)
	},
		func(*kolov1.SetDeliveryResponse) {
			printf(s.Out, "It is %s, in every department.%s\n", cmp.Or(ifSo(f.Off, "off"), "set"), ifSo(!f.Off, " Try it with `kolo notices test`."))
		})
}

type noticesEmailCmd struct {
	Server      string `help:"The SMTP server."                                                    placeholder:"HOST:PORT"`
	From        string `help:"The sender's address."                                               placeholder:"ADDRESS"`
	User        string `help:"The account. Its password is asked for, or read from standard input." placeholder:"NAME"`
	ImplicitTLS bool   `help:"Begin with TLS, as on port 465, instead of STARTTLS."                name:"implicit-tls"`
	deliveryFlags
}

func (*noticesEmailCmd) Help() string {
	return examples("Mail never goes without TLS.", "kolo notices email --server mail.example.org:587 --from library@example.org --user library")
}

func (c *noticesEmailCmd) Run(s *session) (err error) {
	if c.Off == (c.Server != "") {
		return usageError{errors.New("give --server and --from, or --off")}
	}
	server := &kolov1.MailServer{Address: c.Server, From: c.From, User: c.User, ImplicitTls: c.ImplicitTLS}
	if server.Authority, err = readSmall(c.CAFile); err == nil && c.User != "" {
		server.Password, err = s.secret("The account's password")
	}
	if err != nil {
		return err
	}
	return c.set(s, &kolov1.SetDeliveryRequest{Email: server})
}

type noticesSMSCmd struct {
	URL    string `help:"Where to post each message."                                                        placeholder:"URL"`
	Body   string `help:"What to post, as JSON or as a form, with {to} and {text}."                          placeholder:"TEMPLATE"`
	Header string `help:"A header for the gateway's secret, which is asked for, or read from standard input." placeholder:"NAME"`
	deliveryFlags
}

func (*noticesSMSCmd) Help() string {
	return examples("The secret is the header's whole value, such as `Bearer` and a key.",
		"kolo notices sms --url https://sms.example.org/send --header Authorization",
		"kolo notices sms --url https://sms.example.org/send --body 'from=Library&to={to}&message={text}'")
}

func (c *noticesSMSCmd) Run(s *session) (err error) {
	if c.Off == (c.URL != "") {
		return usageError{errors.New("give --url, or --off")}
	}
	gateway := &kolov1.SmsGateway{Url: c.URL, Body: c.Body, Header: c.Header}
	if gateway.Authority, err = readSmall(c.CAFile); err == nil && c.Header != "" {
		gateway.Secret, err = s.secret("The header's value")
	}
	if err != nil {
		return err
	}
	return c.set(s, &kolov1.SetDeliveryRequest{Sms: gateway})
}

type noticesSettingsCmd struct{}

func (*noticesSettingsCmd) Help() string {
	return examples("The secrets are never shown.", "kolo notices settings")
}

func (*noticesSettingsCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.GetDeliveryResponse, error) {
		return node.Notices.GetDelivery(s.ctx, &kolov1.GetDeliveryRequest{})
	}, func(r *kolov1.GetDeliveryResponse) {
		mail, sms := r.GetEmail(), r.GetSms()
		s.printCard(
			"E-mail", joined(mail.GetAddress(), when(mail.GetFrom(), "from %s", mail.GetFrom()), when(mail.GetUser(), "as %s", mail.GetUser()), ifSo(mail == nil, "off")),
			"SMS", joined(sms.GetUrl(), sms.GetBody(), ifSo(sms == nil, "off")))
	})
}

type noticesTestCmd struct {
	To string `arg:"" help:"An e-mail address or a telephone number."`
}

func (*noticesTestCmd) Help() string { return examples("", "kolo notices test me@example.org") }

func (c *noticesTestCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.SendTestResponse, error) {
		return node.Notices.SendTest(s.ctx, &kolov1.SendTestRequest{To: c.To})
	}, func(*kolov1.SendTestResponse) { printf(s.Out, "The server took the message.\n") })
}

type dailyCmd struct{}

func (*dailyCmd) Help() string {
	return examples("A node does this by itself, once on each day that it runs.", "kolo daily")
}

func (*dailyCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.RunDailyJobsResponse, error) {
		return node.Notices.RunDailyJobs(s.ctx, &kolov1.RunDailyJobsRequest{})
	}, func(r *kolov1.RunDailyJobsResponse) {
		if r.GetRan() {
			printf(s.Out, "%s expired, and %s made.\n", count(uint64(r.GetExpired()), "reservation", "reservations"), count(uint64(r.GetNotices()), "notice", "notices"))
		} else {
			printf(s.Out, "The daily jobs have already run today.\n")
		}
	})
}
