package demo

import (
	"net"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/testkit/kolotest"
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
