package test

import (
	"crypto/rand"
	"fmt"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func asMember(t *testing.T, at *Desk, card, pin string) *client.Client {
	t.Helper()
	response, err := at.Self.SignInMember(t.Context(), &kolov1.SignInMemberRequest{Card: card, Pin: pin})
	Check(t, client.Done(response.GetVerdict(), err))
	return withToken(t, at, response.GetToken())
}

func TestAMemberSeesAndChangesOnlyTheirOwn(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, books := lib.At(Central), lib.Copies(3, "CEN")
	ana, other, third := lib.Member("pin=4711", "note=Zzyzx", "email=ana@example.org"), central.Enrol("OTHER", "Zzyzx"), central.Enrol("OTHER2", "Zzyzx")
	Must(central.Desk.SetNote(t.Context(), &kolov1.SetNoteRequest{RequestId: "n", Copy: books[0], Note: "Zzyzx"}))
	central.Lend(ana, books[0]).Done()
	central.Lend(other, books[1]).Done()
	central.Reserve(third, books[1]).Done()
	central.Reserve(other, books[2]).Done()
	lib.Settle()

	self, seen := asMember(t, lib.At(East), ana, "4711"), ""
	reason := func(response interface{ GetResult() *kolov1.DeskResult }, err error) string {
		seen += fmt.Sprint(Must(response, err))
		return response.GetResult().GetVerdict().GetReason()
	}
	renew := func(book string) string {
		return reason(self.Self.RenewOwn(t.Context(), &kolov1.RenewOwnRequest{RequestId: rand.Text(), Copies: []string{book}}))
	}
	cancel := func(book string) string {
		return reason(self.Self.CancelOwn(t.Context(), &kolov1.CancelOwnRequest{RequestId: rand.Text(), Copy: book}))
	}
	Equal(t, "renewing their own", renew(books[0]), "")
	Equal(t, "renewing another's", renew(books[1]), circ.NotYourLoan)
	Equal(t, "cancelling another's", cancel(books[2]), circ.NotReserved)
	for _, book := range books[1:] {
		Equal(t, "reserving", reason(self.Self.ReserveOwn(t.Context(), &kolov1.ReserveOwnRequest{RequestId: book, Copy: book})), "")
	}
	Equal(t, "cancelling their own", cancel(books[2]), "")
	Equal(t, "channels", Reason(self.Self.SetChannels(t.Context(), &kolov1.SetChannelsRequest{RequestId: "c", Notices: "email"})), "")
	lib.Settle()
	account := Must(self.Self.GetOwnAccount(t.Context(), &kolov1.GetOwnAccountRequest{})).GetMember()
	Equal(t, "the account", []any{account.GetLoans()[0].GetRenewals(), account.GetReservations()[0].GetCopy(), account.GetNotices()}, []any{1, books[1], "email"})
	seen += fmt.Sprint(account, Must(self.Catalogue.Search(t.Context(), &kolov1.SearchRequest{Query: "title"})))
	if strings.Contains(seen, "Zzyzx") || strings.Contains(seen, "OTHER") {
		t.Errorf("the member saw a note or another member: %s", seen)
	}

	change := func(pin, next string) string {
		return Reason(self.Self.ChangePin(t.Context(), &kolov1.ChangePinRequest{RequestId: rand.Text(), Pin: pin, NewPin: next}))
	}
	Equal(t, "PINs", []string{change("0000", "2468"), change("4711", ""), change("4711", "2468")}, "[wrong_credentials bad_value ]")
	_, err := self.Self.GetOwnAccount(t.Context(), &kolov1.GetOwnAccountRequest{})
	Equal(t, "the old sign-in", status.Code(err), codes.Unauthenticated)
	lib.Converged()
	asMember(t, central, ana, "2468")
}

func TestAPINCheckTellsNothingUntilItIsRight(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	service, central := hire(t, lib, "ebooks", "service@all"), lib.At(Central)
	ana, expired, without := lib.Member("pin=4711"), lib.Member("pin=4711", "expires=2020-01-01"), lib.Member()
	check := func(card, pin string) *kolov1.CheckPinResponse {
		return Must(service.Self.CheckPin(t.Context(), &kolov1.CheckPinRequest{Card: card, Pin: pin}))
	}
	wrong := check("no such card", "4711")
	for _, c := range [][2]string{{ana, "4712"}, {ana, ""}, {without, ""}, {expired, "1"}} {
		Equal(t, fmt.Sprint(c), check(c[0], c[1]), wrong)
	}
	Equal(t, "a wrong PIN is no activity", central.Member(ana).GetLastVisit(), "")
	Equal(t, "a right one", check(ana, "4711").GetCategory(), "006")
	Equal(t, "is", central.Member(ana).GetLastVisit(), "2026-06-02")
	Equal(t, "an expired member", check(expired, "4711").GetVerdict().GetReason(), circ.MembershipExpired)
}
