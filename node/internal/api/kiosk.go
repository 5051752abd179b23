package api

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/secret"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type kioskService struct {
	kolov1.UnimplementedKioskServiceServer
	*Backend
}

func presentKiosk(account circ.Staff) *kolov1.Kiosk {
	t := account.Terminal
	return &kolov1.Kiosk{
		Login: account.Login, Name: account.Name, Department: account.KioskAt().String(), Charset: string(t.Charset),
		Terminator: map[bool]string{false: "cr", true: "crlf"}[t.CRLF], PinRequired: !t.PINOptional, Language: string(t.Language),
		Bins: wire.Map(t.Bins, circ.Bin.String), NamesMembers: t.NamesMembers, TakesCurrency: t.TakesCurrency,
	}
}

func parseTerminator(text string) (crlf bool, _ error) {
	if name := strings.ToLower(text); name == "cr" || name == "crlf" {
		return name == "crlf", nil
	}
	return false, fmt.Errorf("%.60q is neither cr nor crlf", text)
}

func withSettings(t circ.Terminal, s *kolov1.KioskSettings, given *values) *ledgerv1.Terminal {
	s = cmp.Or(s, &kolov1.KioskSettings{})
	if s.Charset != nil {
		t.Charset = required(given, "the character set", s.GetCharset(), circ.ParseCharset)
	}
	if s.Terminator != nil {
		t.CRLF = required(given, "the terminator", s.GetTerminator(), parseTerminator)
	}
	if s.Language != nil {
		t.Language = required(given, "the language", s.GetLanguage(), circ.ParseLanguage)
	}
	if len(s.GetBins()) > circ.MaxBins {
		given.check("the bins", fmt.Errorf("there may be %d at most", circ.MaxBins))
	} else if len(s.GetBins()) > 0 {
		t.Bins = wire.Map(s.GetBins(), func(text string) circ.Bin { return required(given, "a bin", text, circ.ParseBin) })
		t.Bins = slices.DeleteFunc(t.Bins, func(bin circ.Bin) bool { return bin.Name == "" })
	}
	t.PINOptional = !*cmp.Or(s.PinRequired, new(!t.PINOptional))
	t.NamesMembers, t.TakesCurrency = *cmp.Or(s.NamesMembers, &t.NamesMembers), *cmp.Or(s.TakesCurrency, &t.TakesCurrency)
	return wire.FromTerminal(t)
}

// newPassword makes a kiosk's password, and sets its hash in put. The password is derived from the
// request id, so a repeated request gets the same one. It has 16 characters, since some devices take no
// more.
func (s kioskService) newPassword(call recorder.Call, put *ledgerv1.PutStaff) string {
	mac := hmac.New(sha256.New, []byte(s.AdminToken))
	mac.Write([]byte("kiosk\n" + put.GetLogin() + "\n" + call.RequestID))
	sum := mac.Sum(nil)
	password := base32.StdEncoding.EncodeToString(sum[:10])
	put.PasswordHash = new(secret.Salted(password, string(sum[16:])))
	return password
}

func (s kioskService) put(ctx context.Context, call recorder.Call, given values, put *ledgerv1.PutStaff) (*kolov1.Verdict, *kolov1.Kiosk, error) {
	if given.bad() {
		return s.present().verdict(given.Verdict), nil, nil
	}
	call.Subject = put.GetLogin()
	verdict, err := s.commitOnce(ctx, call, &ledgerv1.Command{Action: &ledgerv1.Command_PutStaff{PutStaff: put}})
	if err != nil || !isDone(verdict) {
		return verdict, nil, err
	}
	return verdict, presentKiosk(s.Desk.Library().Staff[put.GetLogin()]), nil
}

func (s kioskService) AddKiosk(ctx context.Context, r *kolov1.AddKioskRequest) (*kolov1.AddKioskResponse, error) {
	call, callErr := s.call(ctx, r)
	department, err := s.departmentOr(r.GetDepartment(), s.Desk.Here)
	if err := cmp.Or(callErr, err); err != nil {
		return nil, err
	}
	var given values
	put := &ledgerv1.PutStaff{
		Create: true, Name: new(required(&given, "the name", r.GetName(), parseName)), Login: circ.KioskLogin(department, r.GetName()),
		Grants:   []*ledgerv1.Grant{{Department: uint32(department), Privileges: uint32(circ.Kiosk)}},
		Terminal: withSettings(wire.Terminal(nil), r.GetSettings(), &given),
	}
	if _, err := circ.ParseLogin(put.GetLogin()); !given.bad() && (err != nil || put.GetLogin() == department.String()) {
		given.check("the name", errors.New("the login is made of it, so it needs 1 to 60 letters or digits"))
	}
	response, password := &kolov1.AddKioskResponse{}, s.newPassword(call, put)
	response.Verdict, response.Kiosk, err = s.put(ctx, call, given, put)
	if response.GetKiosk() != nil {
		response.Password = password
	}
	return response, err
}

// find looks a kiosk up by its login or its name. An unknown kiosk is refused, unless the request is a
// repeat: a removal that is sent again finds no kiosk, and must still succeed.
func (s kioskService) find(ctx context.Context, r change, kiosk string) (call recorder.Call, account circ.Staff, given values, err error) {
	if call, err = s.call(ctx, r); err != nil {
		return call, account, given, err
	}
	for _, login := range []string{strings.ToLower(kiosk), circ.KioskLogin(s.Desk.Here, kiosk)} {
		account = s.Desk.Library().Staff[login]
		if account.KioskAt() != 0 {
			return call, account, given, nil
		}
	}
	earlier, err := s.Desk.Receipt(call.RequestID)
	if repeated, _ := call.Repeats(earlier); !repeated {
		given.Add(circ.Refuse(circ.Finding{Reason: circ.UnknownKiosk, Detail: kiosk}))
	}
	return call, circ.Staff{Login: earlier.GetSubject()}, given, err
}

func (s kioskService) EditKiosk(ctx context.Context, r *kolov1.EditKioskRequest) (*kolov1.EditKioskResponse, error) {
	call, account, given, err := s.find(ctx, r, r.GetKiosk())
	if err != nil {
		return nil, err
	}
	put := &ledgerv1.PutStaff{Login: account.Login, Terminal: withSettings(account.Terminal, r.GetSettings(), &given)}
	response, password := &kolov1.EditKioskResponse{}, ""
	if r.GetNewPassword() {
		password = s.newPassword(call, put)
	}
	response.Verdict, response.Kiosk, err = s.put(ctx, call, given, put)
	if response.GetKiosk() != nil {
		response.Password = password
	}
	return response, err
}

func (s kioskService) RemoveKiosk(ctx context.Context, r *kolov1.RemoveKioskRequest) (*kolov1.RemoveKioskResponse, error) {
	call, account, given, err := s.find(ctx, r, r.GetKiosk())
	if err != nil {
		return nil, err
	}
	verdict, _, err := s.put(ctx, call, given, &ledgerv1.PutStaff{Login: account.Login, Remove: true})
	return &kolov1.RemoveKioskResponse{Verdict: verdict}, err
}

func (s kioskService) ListKiosks(_ context.Context, r *kolov1.ListKiosksRequest) (*kolov1.ListKiosksResponse, error) {
	from, most, err := parsePage(r)
	staff := s.Desk.Library().Staff
	page, next := pageOf(slices.DeleteFunc(slices.Sorted(maps.Keys(staff)), func(login string) bool { return staff[login].KioskAt() == 0 }), from, most)
	return &kolov1.ListKiosksResponse{NextPageToken: next, Kiosks: wire.Map(page, func(login string) *kolov1.Kiosk { return presentKiosk(staff[login]) })}, err
}
