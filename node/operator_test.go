package node_test

import (
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// restart starts Central again with other options, which hold from then on.
func restart(t *testing.T, lib *Library, change func(*node.Options)) {
	t.Helper()
	usual := lib.Options
	lib.Options = func(code circ.Code, address string) node.Options {
		options := usual(code, address)
		if code == Central {
			change(&options)
		}
		return options
	}
	Check(t, lib.Site(Central).Stop())
	Check(t, lib.Site(Central).Start())
}

func scrape(t *testing.T, at *Desk) string {
	t.Helper()
	response, err := http.DefaultClient.Do(Must(http.NewRequestWithContext(t.Context(), http.MethodGet, at.Server().MetricsURL(), nil)))
	Check(t, err)
	defer response.Body.Close()
	return string(Must(io.ReadAll(response.Body)))
}

func figure(t *testing.T, page, series string) float64 {
	t.Helper()
	_, rest, found := strings.Cut(page, "\n"+series+" ")
	if !found {
		t.Fatalf("%s is not in:\n%s", series, page)
	}
	return Must(strconv.ParseFloat(strings.Fields(rest)[0], 64))
}

func problems(at *Desk) string {
	return strings.Join(wire.Map(at.Status().GetProblems(), func(f *kolov1.Finding) string { return f.GetReason() + ": " + f.GetMessage() }), "\n")
}

func TestMetricsShowHowTheNodeStands(t *testing.T) {
	lib := Start(t, Central, East)
	books, theirs, member := lib.Copies(3, "CEN"), lib.Copy("EAST"), lib.Member()
	backups := node.Backups{Dir: t.TempDir(), Every: 24 * time.Hour, Keep: 2}
	restart(t, lib, func(o *node.Options) { o.Metrics, o.Backups = "127.0.0.1:0", backups })
	central := lib.At(Central)
	central.Lend(member, books[0], books[1]).Done()
	lib.At(East).Lend(member, theirs).Done()
	lib.Settle()
	Equal(t, "loans", figure(t, scrape(t, central), "kolo_loans_total"), 2)
	Equal(t, "East is in reach", figure(t, scrape(t, central), `kolo_peer_reachable{kind="branch",peer="02"}`), 1)

	Eventually(t, "a backup", func() bool { return central.Status().GetLastBackup() != nil })
	lib.Freeze()
	Must(central.Node.SetLinks(t.Context(), &kolov1.SetLinksRequest{}))
	central.Renew(books[0]).Done()
	central.Lend(member, books[2]).Done()
	central.HandIn(theirs).Pending()
	_, err := central.Desk.Lend(t.Context(), &kolov1.LendRequest{Member: member, Copies: books})
	Contains(t, err, "InvalidArgument")
	lib.Skip(time.Hour)
	page := scrape(t, central)
	for series, want := range map[string]float64{
		"kolo_loans_total": 3, "kolo_pending_moves": 1, "kolo_pending_oldest_seconds": 3600, `kolo_problems{reason="links_off"}`: 1,
		`kolo_call_duration_seconds_count{method="DeskService/Lend"}`:                3,
		`kolo_call_failures_total{code="InvalidArgument",method="DeskService/Lend"}`: 1,
		`kolo_peer_reachable{kind="branch",peer="02"}`:                               0,
		"kolo_backup_last_timestamp_seconds":                                         float64(central.Status().GetLastBackup().GetSeconds()),
	} {
		Equal(t, series, figure(t, page, series), want)
	}
	for series, least := range map[string]float64{
		"kolo_unsent_records": 3, `kolo_peer_lag_seconds{kind="branch",peer="02"}`: 3600, "kolo_disk_free_bytes": 1 << 20,
		"kolo_certificate_expiry_timestamp_seconds": float64(Epoch.AddDate(0, 4, 0).Unix()),
	} {
		Equal(t, series+" is large enough", figure(t, page, series) >= least, true)
	}
	for _, label := range regexp.MustCompile(`(\w+)="([^"]*)"`).FindAllStringSubmatch(page, -1) {
		if !slices.Contains(strings.Fields("department kind version protocol peer reason method code le quantile"), label[1]) {
			t.Errorf("see that the label %s can say nothing of a member, and add it here", label[0])
		}
	}

	// Whatever the alerts and the manual name exists, and the manual names all.
	names := regexp.MustCompile(`\bkolo_[a-z_]+\b`)
	manual := string(Must(os.ReadFile("../docs/monitoring.md")))
	for _, name := range names.FindAllString(string(Must(os.ReadFile("../examples/prometheus/alerts.yml")))+manual, -1) {
		if !slices.Contains(names.FindAllString(page, -1), name) {
			t.Errorf("there is no metric %s", name)
		}
	}
	for _, served := range regexp.MustCompile(`# TYPE (kolo_\w+)`).FindAllStringSubmatch(page, -1) {
		Contains(t, manual, "`"+served[1]+"`")
	}
}
