package notice

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"

	"github.com/wneessen/go-mail"

	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

func trusting(authority []byte, host string) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: host}
	if len(authority) > 0 {
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authority) {
			return nil, errors.New("the authority is not a certificate in PEM: give a file that begins with -----BEGIN CERTIFICATE-----")
		}
	}
	return config, nil
}

// CheckMail says what is wrong with a mail server's settings.
func CheckMail(server *ledgerv1.MailServer) error {
	if server.GetAddress() == "" {
		return nil
	}
	if mail.NewMsg().From(server.GetFrom()) != nil {
		return fmt.Errorf("%.80q is not a sender's address: write it as library@example.org", server.GetFrom())
	}
	if (server.GetUser() == "") != (server.GetPassword() == "") {
		return errors.New("a user needs a password, and a password a user: give both, or neither")
	}
	_, err := mailClient(server)
	return err
}

func mailClient(server *ledgerv1.MailServer) (*mail.Client, error) {
	host, text, _ := net.SplitHostPort(server.GetAddress())
	port, err := strconv.ParseUint(text, 10, 16)
	if err != nil || host == "" || port == 0 {
		return nil, fmt.Errorf("%.80q is not a server: write it as mail.example.org:587", server.GetAddress())
	}
	config, err := trusting(server.GetAuthority(), host)
	if err != nil {
		return nil, err
	}
	options := []mail.Option{mail.WithTLSPolicy(mail.TLSMandatory), mail.WithPort(int(port)), mail.WithTLSConfig(config), mail.WithTimeout(sendTimeout)}
	if server.GetImplicitTls() {
		options = append(options, mail.WithSSL())
	}
	if server.GetUser() != "" {
		options = append(options, mail.WithSMTPAuth(mail.SMTPAuthAutoDiscover), mail.WithUsername(server.GetUser()), mail.WithPassword(server.GetPassword()))
	}
	return mail.NewClient(host, options...)
}

func sendMail(ctx context.Context, server *ledgerv1.MailServer, letter Letter) error {
	message := mail.NewMsg(mail.WithNoDefaultUserAgent())
	if err := message.From(server.GetFrom()); err != nil {
		return unreachableError{err}
	}
	if message.To(letter.To.Email) != nil {
		return refusedError{errors.New("the address is not an e-mail address")}
	}
	message.Subject(letter.Subject)
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	message.SetBodyString(mail.TypeTextPlain, letter.Body)
	from := message.GetFrom()[0].Address
	if letter.ID != 0 {
		// The id is the same if the notice is sent again, so that a mailbox can recognise the duplicate.
		message.SetMessageIDWithValue("kolo." + letter.ID.String() + from[strings.LastIndex(from, "@"):])
	}
	client, err := mailClient(server)
	if err != nil {
		return unreachableError{err}
	}
	session, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return unreachableError{err}
	}
	defer context.AfterFunc(ctx, func() { _ = session.Text.Close() })() // a stopping node waits for no server
	err = client.SendWithSMTPClient(session, message)
	_ = client.CloseWithSMTPClient(session) // the message is taken or not, however this ends
	failed, answered := errors.AsType[*mail.SendError](err)
	switch {
	case err == nil || message.IsDelivered():
		return nil
	case answered && failed.Reason == mail.ErrSMTPMailFrom:
		return unreachableError{fmt.Errorf("the server refuses the sender, with code %d", failed.ErrorCode())}
	case answered && failed.ErrorCode() >= 500:
		return refusedError{err}
	}
	return err
}
