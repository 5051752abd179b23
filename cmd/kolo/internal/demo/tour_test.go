package demo

import (
	"strings"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/testkit/browsertest"
	"github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

func TestTheTourWorksInABrowser(t *testing.T) {
	browser := browsertest.Start(t)
	d, err := start(t.Context(), t.TempDir(), nil) // the usual ports are for another package's test
	kolotest.Check(t, err)
	t.Cleanup(func() { kolotest.Check(t, d.Stop()) })
	kolotest.Contains(t, d.Tour(), d.Desk(bus), d.Password, "CIR/DEP 09")
	for _, code := range []circ.Code{central, east, west} {
		browser.SignIn(d.Desk(code), Login, d.Password)
	}
	var shown []string
	for _, part := range tour {
		for _, turn := range part.turns {
			browser.Open(d.Desk(turn.at))
			browser.Settle()
			for item := range strings.SplitSeq(turn.typed, ", ") {
				if name, isKey := strings.CutPrefix(item, "["); isKey {
					browser.Press(strings.TrimSuffix(name, "]"))
				} else {
					browser.Scan(item)
				}
				kolotest.Equal(t, "a refusal after "+item, browser.Text("#outcome.refused"), "")
			}
			kolotest.Equal(t, "a question left open by "+turn.typed, browser.Text("#outcome.asks"), "")
			shown = append(shown, browser.Text("main"))
			if !strings.Contains(turn.typed, "[Cut") {
				kolotest.Check(t, d.Sync(t.Context()))
			}
		}
	}
	kolotest.Contains(t, shown, "Send to Central", "Shelf", "Send to School", "Alamut", "Paid", "Politikin zabavnik", "working alone")
	kolotest.Contains(t, shown[len(shown)-1], "B Held", "West")
}
