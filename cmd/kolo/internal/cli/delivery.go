package cli

import (
	"cmp"
	"errors"

	"github.com/kolo-circ/kolo/internal/client"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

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
