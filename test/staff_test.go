package test

import (
	"crypto/rand"
	"fmt"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const password = "Zzyzx-horse-battery" //nolint:gosec // made up

func withToken(tb testing.TB, at *Desk, token string) *client.Client {
	tb.Helper()
	address, fingerprint, err := node.Locate(at.Dir)
	Check(tb, err)
	conn := Must(node.Dial(address, fingerprint, token))
	tb.Cleanup(func() { Check(tb, conn.Close()) })
	return client.New(conn)
}

func signIn(tb testing.TB, at *Desk, login, password string) *kolov1.SignInResponse {
	tb.Helper()
	return Must(at.Staff.SignIn(tb.Context(), &kolov1.SignInRequest{Login: login, Password: password}))
}

// hire adds an account, and signs it in at Central.
func hire(tb testing.TB, lib *Library, login string, roles ...string) *client.Client {
	tb.Helper()
	central := lib.At(Central)
	Equal(tb, "the refusal", Reason(central.Staff.AddStaff(tb.Context(), &kolov1.AddStaffRequest{
		RequestId: rand.Text(), Login: login, Name: "Primjerić", Roles: roles, Password: password,
	})), "")
	lib.Settle()
	return withToken(tb, central, signIn(tb, central, login, password).GetToken())
}

func standing(t *testing.T, as *client.Client) codes.Code {
	t.Helper()
	_, err := as.Staff.GetCaller(t.Context(), &kolov1.GetCallerRequest{})
	return status.Code(err)
}

func TestASignInWorksAloneAndEndsWhereverTheNewsArrives(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	central, bus, book, member := lib.At(Central), lib.At(Bus), lib.Copy("BUS"), lib.Member()
	atCentral := hire(t, lib, "ana", "clerk@all")
	Must(central.Staff.EditStaff(t.Context(), &kolov1.EditStaffRequest{RequestId: "name", Login: "ana", Name: new("Ana")}))
	Equal(t, "a new name ends nothing", standing(t, atCentral), codes.OK)
	lib.Only(Bus)
	token := signIn(t, bus, "ANA", password).GetToken()
	lib.Only(Central)
	Equal(t, "another node's token", standing(t, withToken(t, central, token)), codes.Unauthenticated)
	Must(central.Staff.EditStaff(t.Context(), &kolov1.EditStaffRequest{RequestId: "off", Login: "ana", Disabled: new(true)}))
	Equal(t, "a new sign-in", signIn(t, central, "ana", password).GetVerdict().GetReason(), circ.WrongCredentials)

	lib.Only(Bus)
	onBus := withToken(t, bus, token)
	lent := Must(onBus.Desk.Lend(t.Context(), &kolov1.LendRequest{RequestId: "l", Member: member, Copies: []string{book}}))
	Check(t, client.Done(lent.GetResult().GetVerdict(), nil))
	lib.Heal()
	Equal(t, "once the bookmobile has heard", standing(t, onBus), codes.Unauthenticated)
	Must(central.Staff.EditStaff(t.Context(), &kolov1.EditStaffRequest{RequestId: "on", Login: "ana", Disabled: new(false)}))
	lib.Settle()
	Equal(t, "and when the account works again", standing(t, onBus), codes.Unauthenticated)

	onBus = withToken(t, bus, signIn(t, bus, "ana", password).GetToken())
	lib.Skip(31 * day)
	Equal(t, "after a month", standing(t, onBus), codes.Unauthenticated)
	Equal(t, "the password is in", findIn(t, lib, password, token), "[]")
}

func TestAPasswordIsChanged(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	central, ana := lib.At(Central), hire(t, lib, "ana", "clerk@01")
	change := func(present, next string) string {
		return Reason(ana.Staff.ChangePassword(t.Context(), &kolov1.ChangePasswordRequest{RequestId: rand.Text(), Password: present, NewPassword: next}))
	}
	Equal(t, "without the present one", change("", "a new password"), circ.WrongCredentials)
	Equal(t, "a short one", change(password, "short"), circ.BadValue)
	Equal(t, "a good one", change(password, "a new password"), "")
	Equal(t, "the old sign-in", standing(t, ana), codes.Unauthenticated)
	Equal(t, "the old password", signIn(t, central, "ana", password).GetToken(), "")

	ana = withToken(t, central, signIn(t, central, "ana", "a new password").GetToken())
	Must(ana.Staff.SignOut(t.Context(), &kolov1.SignOutRequest{}))
	Equal(t, "signed out", standing(t, ana), codes.Unauthenticated)
	Equal(t, "a login twice", Reason(central.Staff.AddStaff(t.Context(), &kolov1.AddStaffRequest{
		RequestId: "twice", Login: "Ana", Name: "Other", Roles: []string{"administrator"}, Password: password,
	})), circ.AccountExists)

	lib.Freeze()
	for range 5 {
		Equal(t, "a guess", signIn(t, central, "nobody", "guess").GetVerdict().GetReason(), circ.WrongCredentials)
	}
	Equal(t, "guesses are slowed", signIn(t, central, "nobody", "guess").GetVerdict().GetReason(), circ.TooManyTries)
	Equal(t, "and others are not", signIn(t, central, "ana", "a new password").GetVerdict().GetReason(), "")
}

func TestPrivilegesAndTheAuditTrail(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	lib.Policy("[price.DON]\namount = \"50.00\"")
	book, member := lib.Copy("CEN"), lib.Member("max_loans=0")
	clerk, senior := hire(t, lib, "ana", "clerk@01", "supervisor@02"), hire(t, lib, "marko", "clerk+override+special+unlock@01")
	Must(lib.At(Central).Members.LockMember(t.Context(), &kolov1.LockMemberRequest{RequestId: "lock", Number: member}))
	for as, want := range []string{"PermissionDenied locked PermissionDenied", "OK  OK"} {
		caller := []*client.Client{clerk, senior}[as]
		_, overrideErr := caller.Desk.Lend(t.Context(), &kolov1.LendRequest{RequestId: "l", Member: member, Copies: []string{book}, Override: true})
		unlock := Reason(caller.Members.UnlockMember(t.Context(), &kolov1.UnlockMemberRequest{RequestId: "u", Number: member}))
		_, donationErr := caller.Accounts.Charge(t.Context(), &kolov1.ChargeRequest{RequestId: "d", Member: member, Code: "don"})
		Equal(t, "an override, UNLOCK and a donation", fmt.Sprint(status.Code(overrideErr), " ", unlock, " ", status.Code(donationErr)), want)
	}
	Must(clerk.Desk.Return(t.Context(), &kolov1.ReturnRequest{RequestId: "r", Copies: []string{book}}))
	lib.Settle()

	trail := func(request *kolov1.ListAuditRequest) (records []string) {
		request.Department, request.PageSize = "01", 2
		for more := true; more; more = request.GetPageToken() != "" {
			page := Must(lib.At(East).Staff.ListAudit(t.Context(), request))
			request.PageToken, records = page.GetNextPageToken(), append(records, wire.Map(page.GetRecords(), func(r *kolov1.AuditRecord) string {
				Equal(t, "the time", lib.Now().Sub(r.GetAt().AsTime()).Abs() < time.Hour, true)
				return strings.Join(strings.Fields(fmt.Sprintln(r.GetActor(), r.GetAction(), r.GetMember(), r.GetCopies(), r.GetOverrides())), " ")
			})...)
		}
		return records
	}
	Equal(t, "overrides", trail(&kolov1.ListAuditRequest{Overrides: true}),
		fmt.Sprintf("[marko UnlockMember %s [] [locked] marko Lend %[1]s [%s] [limit_reached]]", member, book))
	Equal(t, "one clerk's", trail(&kolov1.ListAuditRequest{Actor: "ana"}), fmt.Sprintf("[ana Return %s [%s] [] ana SignIn [] []]", member, book))
	Contains(t, trail(&kolov1.ListAuditRequest{}), "admin AddStaff", "admin ApplyPolicy", "admin Import", "marko Charge")
}
