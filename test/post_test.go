package test

import (
	"cmp"
	"crypto/tls"
	"encoding/base64"
	"encoding/pem"
	"io"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/http"
	"net/http/httptest"
	"net/mail"
	"net/textproto"
	"slices"
	"strings"
	"sync"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const mailPassword, smsSecret = "Zzyzx-password", "Bearer Zzyzx-key" //nolint:gosec // made up

const barredPhone = "111"

// post is a library's SMTP server and SMS gateway, on loopback and behind TLS.
type post struct {
	gateway *httptest.Server
	mail    net.Listener
	// implicit has TLS from the first byte.
	implicit bool

	mu       sync.Mutex
	received []string
	down     bool
}

func newPost(t *testing.T, implicit bool) *post {
	t.Helper()
	p := &post{mail: Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")), implicit: implicit}
	p.gateway = httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if r.Header.Get("Authorization") != smsSecret || !p.isUp() {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		if strings.Contains(string(body), `"`+barredPhone+`"`) {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		p.take("sms " + string(body))
	}))
	t.Cleanup(func() {
		p.gateway.Close()
		Check(t, p.mail.Close())
	})
	go func() {
		for conn, err := p.mail.Accept(); err == nil; conn, err = p.mail.Accept() {
			go p.converse(conn)
		}
	}()
	return p
}

func (p *post) settings(id string) *kolov1.SetDeliveryRequest {
	authority := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: p.gateway.Certificate().Raw}))
	return &kolov1.SetDeliveryRequest{
		RequestId: id,
		Email: &kolov1.MailServer{
			Address: p.mail.Addr().String(), ImplicitTls: p.implicit, User: "library", Password: mailPassword, From: "library@example.org", Authority: authority,
		},
		Sms: &kolov1.SmsGateway{Url: p.gateway.URL, Secret: smsSecret, Authority: authority},
	}
}

func (p *post) isUp() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return !p.down
}

func (p *post) setDown(down bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.down = down
}

func (p *post) take(message string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.received = append(p.received, message)
}

func (p *post) all() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Sorted(slices.Values(p.received))
}

// converse speaks SMTP. It takes mail only after TLS and the password, and knows no nobody@.
func (p *post) converse(raw net.Conn) {
	defer raw.Close()
	conn, secure, known := textproto.NewConn(raw), false, false
	beginTLS := func() { conn, secure = textproto.NewConn(tls.Server(raw, p.gateway.TLS)), true }
	if p.implicit {
		beginTLS()
	}
	if !p.isUp() {
		_ = conn.PrintfLine("421 closed")
		return
	}
	for reply := "220 ready"; conn.PrintfLine("%s", reply) == nil && reply != "221 bye"; {
		if reply == "220 go on" {
			beginTLS()
		}
		line, _ := conn.ReadLine()
		switch verb, _, _ := strings.Cut(line, " "); {
		case verb == "QUIT", line == "":
			reply = "221 bye"
		case verb == "EHLO":
			reply = map[bool]string{false: "250-hello\r\n250 STARTTLS", true: "250-hello\r\n250 AUTH PLAIN"}[secure]
		case verb == "STARTTLS":
			reply = "220 go on"
		case secure && line == "AUTH PLAIN "+base64.StdEncoding.EncodeToString([]byte("\x00library\x00"+mailPassword)):
			reply, known = "235 welcome", true
		case !known:
			reply = "535 who are you?"
		case verb == "RCPT" && strings.Contains(line, "nobody@"):
			reply = "550 no such mailbox " + line
		case verb == "DATA":
			_ = conn.PrintfLine("354 go on")
			reply = cmp.Or(p.readMail(conn.DotReader()), "250 taken")
		default:
			reply = "250 ok"
		}
	}
}

func (p *post) readMail(from io.Reader) (refusal string) {
	message, err := mail.ReadMessage(from)
	if err != nil || message.Header.Get("Bcc") != "" {
		return "554 bad headers"
	}
	subject, _ := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	body, _ := io.ReadAll(quotedprintable.NewReader(message.Body))
	p.take("mail " + message.Header.Get("To") + " " + subject + " | " + strings.TrimSpace(string(body)))
	return ""
}
