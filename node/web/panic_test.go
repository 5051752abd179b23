package web_test

import (
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node/web"
)

func TestAPanicFailsOnePage(t *testing.T) {
	t.Parallel()
	lib := stocked(t, Central)
	log := Must(os.Create(filepath.Join(t.TempDir(), "log")))
	defer log.Close()
	var broken atomic.Bool
	// The clock is read under the lock of all sessions.
	now := func() time.Time {
		if broken.Load() {
			panic("Tajnović")
		}
		return time.Now()
	}
	clerk := open(t, serve(t, lib, Central, web.Options{Now: now, Logger: slog.New(slog.NewTextHandler(log, nil))}), &http.Transport{})
	clerk.signIn(password)
	broken.Store(true)
	Equal(t, "the answer", clerk.send("/member?member="+ana, nil).code, http.StatusInternalServerError)
	broken.Store(false)
	Equal(t, "the next answer", clerk.send("/member?member="+ana, nil).code, http.StatusOK)

	logged := string(Must(os.ReadFile(log.Name())))
	Contains(t, logged, "ended in a panic", "GET /member", "TestAPanicFailsOnePage")
	Equal(t, "a member's data is logged", strings.Contains(logged, "Tajnović") || strings.Contains(logged, ana), false)
}
