package demo

import (
	"net"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestTheDemoStartsAgainWhenItsPortsAreTaken(t *testing.T) {
	dir := t.TempDir()
	first := kolotest.Must(start(t.Context(), dir, nil))
	kolotest.Check(t, first.Stop())

	busy := kolotest.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	defer func() { kolotest.Check(t, busy.Close()) }()
	again, err := start(t.Context(), dir, func(circ.Code) int { return busy.Addr().(*net.TCPAddr).Port }) //nolint:forcetypeassert // it listens on TCP
	kolotest.Check(t, err)
	defer func() { kolotest.Check(t, again.Stop()) }()
	kolotest.Check(t, again.lend(t.Context(), central, 0, "0300000", "001000001"))
	kolotest.Check(t, again.Sync(t.Context()))
}

func TestTheDemoSkipsDaysWithoutADoubtAndRemembersThem(t *testing.T) {
	dir := t.TempDir()
	check := func(d Demo) {
		t.Helper()
		kolotest.Check(t, d.Sync(t.Context()))
		for _, site := range d.Sites {
			status := kolotest.Must(site.Node.GetStatus(t.Context(), &kolov1.GetStatusRequest{}))
			kolotest.Equal(t, "practice, days and problems", []any{status.GetPractice(), status.GetClock().GetMovedSeconds() / 86400, status.GetProblems()}, "[true 100 []]")
		}
		overdue := kolotest.Must(d.Site(central).Desk.Look(t.Context(), &kolov1.LookRequest{Copy: "001000005"})).GetCopy().GetOverdue()
		kolotest.Equal(t, "a recent loan is overdue", overdue, true)
		kolotest.Check(t, d.Stop())
	}
	first := kolotest.Must(start(t.Context(), dir, nil))
	for range 2 {
		kolotest.Equal(t, "a refusal", kolotest.Reason(first.Site(east).Clock.SkipDays(t.Context(), &kolov1.SkipDaysRequest{RequestId: "once", Days: 100})), "")
	}
	check(first)
	check(kolotest.Must(start(t.Context(), dir, nil)))
}
