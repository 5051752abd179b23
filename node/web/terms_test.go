package web

import (
	"slices"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/words"
)

// A form cannot show a value that has no term, and saving it would lose that value.
func TestTheTermsHaveTheKeysOfTheRules(t *testing.T) {
	want := map[string][]string{}
	for first := 'a'; first <= 'z'; first++ {
		for second := 'a'; second <= 'z'; second++ {
			if country, err := circ.ParseCountry(string([]rune{first, second})); err == nil {
				want["country"] = append(want["country"], string(country))
			}
		}
	}
	for _, reason := range words.Reasons() {
		if reason.Overridable() {
			want["check"] = append(want["check"], string(reason))
		}
	}
	for _, kind := range circ.NoticeKinds() {
		want["notice"] = append(want["notice"], kind.String())
	}
	for _, channels := range []circ.Channels{circ.Print, circ.Email, circ.SMS, circ.Email | circ.SMS} {
		want["channel"] = append(want["channel"], channels.String())
	}
	want["status"] = keys(circ.Free, circ.Lent, circ.ReadingRoom, circ.WrittenOff, circ.Held, circ.Ordered, circ.Waiting, circ.Hosted, circ.Queued)
	want["kind"] = keys(circ.Branch, circ.Bookmobile, circ.Manual)
	want["voting"] = keys(circ.VoteAuto, circ.VoteAlways, circ.VoteNever)
	want["method"] = keys(circ.Cash, circ.Card, circ.Transfer)
	want["entry"] = keys(circ.Charge, circ.Payment, circ.Waiver, circ.Reversal, circ.FineCharge, circ.LossCharge, circ.NoticeFee, circ.Credit, circ.Adjustment)
	for kind, all := range want {
		var got []string
		for _, term := range terms[kind] {
			got = append(got, term.Key)
		}
		slices.Sort(got)
		slices.Sort(all)
		if !slices.Equal(got, all) {
			t.Errorf("%s has the keys %v, want %v", kind, got, all)
		}
	}
}

func keys[Word ~string](all ...Word) (plain []string) {
	for _, word := range all {
		plain = append(plain, string(word))
	}
	return plain
}
