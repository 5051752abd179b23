package notice

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"golang.org/x/net/http/httpguts"

	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

const defaultBody = `{"to":"{to}","text":"{text}"}`

// CheckSMS says what is wrong with a gateway's settings.
func CheckSMS(gateway *ledgerv1.SmsGateway) error {
	if gateway.GetUrl() == "" {
		return nil
	}
	at, err := url.Parse(gateway.GetUrl())
	if err != nil || at.Hostname() == "" || at.User != nil || strings.HasSuffix(at.Host, ":") {
		return errors.New("that is not a gateway's URL: write it as https://sms.example.org/send, and give any password as the secret")
	}
	address, _ := netip.ParseAddr(at.Hostname())
	body, contentType := bodyOf(gateway, "0", "text")
	switch template := cmp.Or(gateway.GetBody(), defaultBody); {
	case at.Scheme != "https" && (at.Scheme != "http" || !address.IsLoopback() && at.Hostname() != "localhost"):
		return errors.New("members' numbers must not travel as plain text: give an https URL")
	case !strings.Contains(template, "{to}") || !strings.Contains(template, "{text}"):
		return errors.New("the body lacks {to} or {text}: write it as " + defaultBody + ", or as to={to}&text={text}")
	case contentType == "application/json" && !json.Valid([]byte(body)):
		return errors.New("the body is not JSON: write it as " + defaultBody)
	case !httpguts.ValidHeaderFieldName(cmp.Or(gateway.GetHeader(), "Authorization")) || !httpguts.ValidHeaderFieldValue(gateway.GetSecret()):
		return errors.New("the header or its secret has a character that HTTP does not allow: type it again")
	}
	_, err = trusting(gateway.GetAuthority(), "")
	return err
}

// bodyOf fills the gateway's template in, so that neither value can break out of its place.
func bodyOf(gateway *ledgerv1.SmsGateway, to, text string) (body, contentType string) {
	template := strings.TrimSpace(cmp.Or(gateway.GetBody(), defaultBody))
	escape, contentType := url.QueryEscape, "application/x-www-form-urlencoded"
	if strings.HasPrefix(template, "{") || strings.HasPrefix(template, "[") {
		contentType, escape = "application/json", func(text string) string {
			quoted, _ := json.Marshal(text) // a string always encodes
			return string(quoted[1 : len(quoted)-1])
		}
	}
	return strings.NewReplacer("{to}", escape(to), "{text}", escape(text)).Replace(template), contentType
}

func sendSMS(ctx context.Context, gateway *ledgerv1.SmsGateway, letter Letter) error {
	number := strings.Map(func(r rune) rune {
		if strings.ContainsRune(" ()-./", r) {
			return -1
		}
		return r
	}, letter.To.Phone)
	if digits := strings.TrimPrefix(number, "+"); digits == "" || strings.Trim(digits, "0123456789") != "" {
		return refusedError{errors.New("the number is not a telephone number")}
	}
	body, contentType := bodyOf(gateway, number, letter.SMS)
	request, requestErr := http.NewRequestWithContext(ctx, http.MethodPost, gateway.GetUrl(), strings.NewReader(body))
	config, err := trusting(gateway.GetAuthority(), "")
	if requestErr != nil || err != nil {
		return unreachableError{errors.New("the gateway's settings cannot be read")}
	}
	request.Header.Set("Content-Type", contentType)
	if letter.ID != 0 {
		request.Header.Set("Idempotency-Key", "kolo."+letter.ID.String())
	}
	if gateway.GetSecret() != "" {
		request.Header.Set(cmp.Or(gateway.GetHeader(), "Authorization"), gateway.GetSecret())
	}
	// A bare transport follows no redirect, which would take the secret elsewhere, and quotes no URL.
	transport := &http.Transport{TLSClientConfig: config, Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return unreachableError{err}
	}
	_ = response.Body.Close() // only the status counts
	err = fmt.Errorf("the gateway answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))
	switch response.StatusCode {
	case http.StatusBadRequest, http.StatusUnprocessableEntity:
		return refusedError{err}
	case http.StatusUnauthorized, http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return unreachableError{err}
	}
	if response.StatusCode/100 == 2 {
		return nil
	}
	return err // it may be this number alone, which must not hold up the rest
}
