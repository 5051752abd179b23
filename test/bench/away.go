package main

import (
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// loansPerCopy is a year's, as in a busy public library.
const loansPerCopy = 3

// weekAway has the bookmobile miss a week's loans and returns, and call in over a thin line.
func (l *stocked) weekAway() {
	first, bus := l.sites[0], l.join(bookmobile)
	onBoard := l.take(1, 500)
	l.lend(first.clerk, circ.MemberNumber(bookmobile, 0), onBoard...)
	l.sync()
	must(bus.admin.Node.SetLinks(l.ctx, &kolov1.SetLinksRequest{}))
	l.rush([]*client.Client{bus.clerk}, onBoard, l.lendOne)

	desks, week, before := dialMany(first.dial), l.size.copies*loansPerCopy/52, first.disk("records.db")-first.disk("records.db-")
	for left := week; left > 0; left -= 5000 {
		books := l.take(1, min(left, 5000))
		l.rush(desks, books, l.lendOne)
		l.rush(desks, books, func(at *client.Client, _, book string) { l.giveBack(at, book) })
		l.putBack(1, books)
	}
	l.report("week_loans", float64(week))
	l.report("disk_mib_per_million_loans", (first.disk("records.db")-first.disk("records.db-")-before)/float64(week)*1e6/(1<<20))
	for _, s := range l.sites[:running] {
		s.sync()
	}

	line := &thinLine{}
	l.links.thin.Store(line)
	l.report("week_catch_up_s", timed(func() {
		must(bus.admin.Node.SetLinks(l.ctx, &kolov1.SetLinksRequest{Up: true}))
		l.until(func() bool { return !bus.status().GetAlone() })
		bus.sync()
	}).Seconds())
	l.links.thin.Store(nil)
	bus.stop()
	line.mu.Lock()
	defer line.mu.Unlock()
	l.report("week_catch_up_mib", float64(line.carried)/(1<<20))
	l.report("week_catch_up_breaks", float64(line.breaks))
}

// meanwhile lends and takes back a copy every few milliseconds, and gives the longest call.
func (l *stocked) meanwhile(work func()) float64 {
	var over atomic.Bool
	longest := make(chan float64)
	go func() {
		var took times
		for random, at := seeded(3), l.sites[0].clerk; len(took) == 0 || !over.Load(); time.Sleep(20 * time.Millisecond) {
			book := l.shelves[1][random.IntN(len(l.shelves[1]))]
			took.take(func() { l.lend(at, l.reader(random), book) })
			took.take(func() { l.giveBack(at, book) })
		}
		longest <- took.ms(100)
	}()
	work()
	over.Store(true)
	return <-longest
}

// growth builds a one-node library of ten times the copies while its desk lends, and compares the two.
func (l *stocked) growth() {
	large, _ := l.stock()
	defer large.stop()
	large.openLoans()
	big, longest := large.sites[0], 0.0
	during := func(name string, work func()) {
		var took time.Duration
		ms := large.meanwhile(func() { took = timed(work) })
		l.report("large_"+name+"_s", took.Seconds())
		l.report("longest_loan_in_"+name+"_ms", ms)
		longest = max(longest, ms)
	}
	path := l.marc(large.catalogue, 10*l.size.copies, func(_ title, items []item) {
		for _, one := range items {
			if one.home == 1 {
				large.shelves[1] = append(large.shelves[1], one.number)
			}
		}
	})
	shelf := large.shelves[1]
	large.shelves[1] = shelf[:1000] // until the rest are imported
	during("import", func() { big.load(kolov1.Subject_SUBJECT_COPIES, path) })
	check(os.Remove(path))
	large.shelves[1] = shelf
	l.random.Shuffle(len(shelf), func(i, j int) { shelf[i], shelf[j] = shelf[j], shelf[i] })

	// A node looks four times a minute whether a snapshot is due. This waits for one that has the whole import.
	imported := big.status().GetLedgerIndex()
	during("snapshot", func() { l.until(func() bool { return big.snapshotIndex() >= imported }) })
	during("backup", func() { check(big.admin.Backup(l.ctx, io.Discard)) })
	during("report", func() {
		must(big.clerk.Reports.GetStatistics(l.ctx, &kolov1.GetStatisticsRequest{From: time.Now().AddDate(-1, 0, 0).Format(time.DateOnly), By: []string{"month", "material"}}))
	})
	l.report("longest_loan_ms", longest)

	all := l.inTurns([][]string{l.take(1, loansTimed()), large.take(1, loansTimed())}, l.atDesk(), large.atDesk())
	l.report("lend_p50_growth", all[1].ms(50)/all[0].ms(50))
	l.report("large_rss_mib", big.memory())
	l.report("rss_growth", big.memory()/max(l.figures["rss_mib"], 1))
	big.stop()
	l.report("large_start_s", timed(big.start).Seconds())
}
