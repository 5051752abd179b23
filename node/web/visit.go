package web

import (
	"cmp"
	"context"
	"crypto/subtle"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/node/internal/auth"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// visit is one request. Its first failed call is kept in err and stops all later ones, so
// pages and actions are written as if none failed.
type visit struct {
	*client.Client
	ctx     context.Context //nolint:containedctx // a visit is one request
	err     error
	server  *Server
	w       http.ResponseWriter
	r       *http.Request
	style   *style
	session *session
	form    url.Values
	setting setting

	login string
	// member is the open one, as a page reads them.
	member *kolov1.GetMemberResponse
	may    circ.Privileges

	// The remaining fields are used only by actions.
	requestID string
	calls     int
	answers   []*kolov1.Answer
	override  bool
	out       *outcome
}

type visitKey struct{}

// got drops a call's error, which the visit has kept.
func got[T any](response T, _ error) T { return response }

func callFor(ctx context.Context, method string, request, response any, conn *grpc.ClientConn, call grpc.UnaryInvoker, options ...grpc.CallOption) error {
	v, _ := ctx.Value(visitKey{}).(*visit)
	if message, is := request.(proto.Message); is && v.err == nil {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		v.stamp(message)
		v.err = call(ctx, method, request, response, conn, options...)
	}
	return v.err
}

// stamp fills in a request's id and the answers given so far. The id is derived from the form, so that
// sending the form again has no second effect.
func (v *visit) stamp(request proto.Message) {
	message := request.ProtoReflect()
	fields := message.Descriptor().Fields()
	if id := fields.ByName("request_id"); id != nil {
		v.calls++
		message.Set(id, protoreflect.ValueOfString(fmt.Sprint(v.requestID, "-", v.calls)))
	}
	if answers := fields.ByName("answers"); answers != nil {
		for _, answer := range v.answers {
			message.Mutable(answers).List().Append(protoreflect.ValueOfMessage(answer.ProtoReflect()))
		}
	}
}

func (v *visit) field(name string) string { return strings.TrimSpace(v.form.Get(name)) }

// list reads values with commas, semicolons or line ends between them.
func (v *visit) list(name string) (values []string) {
	for value := range strings.FieldsFuncSeq(v.field(name), func(r rune) bool { return strings.ContainsRune(",;\r\n", r) }) {
		if value = strings.TrimSpace(value); value != "" {
			values = append(values, value)
		}
	}
	return values
}

func (v *visit) use(form url.Values) { v.form, v.setting = form, settingOf(form) }

func (s *Server) anyone(serve func(*visit)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v := &visit{Client: s.api, server: s, w: w, r: r, style: s.styles[languageOf(r)]}
		from, _ := netip.ParseAddrPort(r.RemoteAddr) // the server's own, so always one
		v.ctx = auth.Relay(context.WithValue(r.Context(), visitKey{}, v), net.TCPAddrFromAddrPort(from))
		if r.URL.Path != "/import" {
			r.Body = http.MaxBytesReader(w, r.Body, maxForm)
		}
		if err := r.ParseForm(); err != nil {
			http.Error(w, v.style.Say(text("This form cannot be read, or is larger than 1 MiB. Nothing was changed.")), http.StatusBadRequest)
			return
		}
		v.use(r.Form)
		serve(v)
	})
}

func (s *Server) signedIn(serve func(*visit)) http.Handler {
	return s.anyone(func(v *visit) {
		if cookie, err := v.r.Cookie(s.cookieName()); err == nil {
			v.session = s.sessions.find(cookie.Value, v.r.Header.Get("Kolo-Poll") == "")
		}
		if v.session == nil {
			v.toSignIn()
			return
		}
		v.ctx = metadata.AppendToOutgoingContext(v.ctx, "authorization", "Bearer "+v.session.token)
		caller := got(v.Staff.GetCaller(v.ctx, &kolov1.GetCallerRequest{}))
		if status.Code(v.err) == codes.Unauthenticated {
			s.sessions.close(v.session)
			v.toSignIn()
			return
		}
		grant, _ := circ.ParseGrant(caller.GetPrivileges() + "@all") // none does not parse
		v.login, v.may = caller.GetLogin(), grant.Privileges
		// An upload's handler checks the proof itself, since that is inside the multipart body.
		if v.r.Method != http.MethodPost || v.r.URL.Path == "/import" || v.proven() {
			serve(v)
		}
	})
}

func (v *visit) proven() bool {
	if subtle.ConstantTimeCompare([]byte(v.form.Get("proof")), []byte(v.session.proof)) == 1 && v.form.Get("id") != "" {
		return true
	}
	v.fail(http.StatusForbidden, text("This page is from an earlier sign-in. Nothing was changed: try again."), nil)
	return false
}

func (v *visit) redirect(to string) { http.Redirect(v.w, v.r, local(to), http.StatusSeeOther) }

// local checks that an address from a form leads to a page of this desk, so that a redirect cannot lead
// to another site.
func local(address string) string {
	parsed, err := url.Parse(address)
	if err != nil || !strings.HasPrefix(address, "/") || strings.HasPrefix(parsed.Path, "//") || parsed.Host != "" || strings.Contains(parsed.Path, `\`) {
		return "/"
	}
	return address
}

// changed gives an address with some of its query set, as name and value in turn. An empty value removes one.
func changed(address string, pairs ...string) string {
	path, encoded, _ := strings.Cut(address, "?")
	query, _ := url.ParseQuery(encoded) // what cannot be read is left out
	for i := 0; i+1 < len(pairs); i += 2 {
		query.Set(pairs[i], pairs[i+1])
		if pairs[i+1] == "" {
			query.Del(pairs[i])
		}
	}
	return strings.TrimSuffix(cmp.Or(path, "/")+"?"+query.Encode(), "?")
}
