package main

import (
	"crypto/rand"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// yes answers the questions that traffic meets.
var yes = []*kolov1.Answer{{Reason: string(circ.DuplicateTitle), Yes: true}, {Reason: string(circ.ReturnElsewhere), Yes: true}}

func (b *bench) ask(at *client.Client, member string, books ...string) *kolov1.DeskResult {
	return must(at.Desk.Lend(b.ctx, &kolov1.LendRequest{RequestId: rand.Text(), Member: member, Copies: books, Answers: yes[:1]})).GetResult()
}

func (b *bench) lend(at *client.Client, member string, books ...string) *kolov1.DeskResult {
	result := b.ask(at, member, books...)
	done(result, nil)
	return result
}

func (b *bench) giveBack(at *client.Client, books ...string) {
	for some := range slices.Chunk(books, 200) {
		done(must(at.Desk.Return(b.ctx, &kolov1.ReturnRequest{RequestId: rand.Text(), Copies: some, Answers: yes[1:]})).GetResult(), nil)
	}
}

// lender makes one loan of a copy.
type lender func(member, book string)

func (l *stocked) atDesk() lender {
	return func(member, book string) { l.lend(l.sites[0].clerk, member, book) }
}

// visitLength is how many copies a member takes, each in a call of its own.
const visitLength = 3

// inTurns has lenders take turns in stretches, so that all meet the same disk and the same
// noise. Each lends its own copies, and the first stretch only warms up.
func (l *stocked) inTurns(books [][]string, lenders ...lender) []times {
	const stretch = 100
	all := make([]times, len(lenders))
	for from := 0; from+stretch <= len(books[0]); from += stretch {
		for i, lend := range lenders {
			var member string
			for k, book := range books[i][from : from+stretch] {
				if k%visitLength == 0 {
					member = l.reader(l.random)
				}
				took := timed(func() { lend(member, book) })
				if from > 0 {
					all[i] = append(all[i], took)
				}
			}
		}
	}
	return all
}

// borrowing gives work some of the first branch's copies, and then takes them all in again.
func (l *stocked) borrowing(count int, work func(books []string)) {
	books := l.take(1, min(count, len(l.shelves[1])))
	work(books)
	l.giveBack(l.sites[0].clerk, books...)
	l.putBack(1, books)
}

// fewerIfQuick keeps a quick run within its time on a slow machine too.
func fewerIfQuick(count int) int {
	if *quick {
		return count / 4
	}
	return count
}

func loansTimed() int { return fewerIfQuick(4800) }

func (l *stocked) latency(f *floor) {
	first, bare := l.sites[0], f.dial()
	measure := func(count int) (loans, floor times) {
		l.borrowing(count, func(books []string) {
			all := l.inTurns([][]string{books, books}, l.atDesk(), func(member, book string) { l.ask(bare, member, book) })
			loans, floor = all[0], all[1]
		})
		return loans, floor
	}
	// Linked and cut off cannot take turns. So half the linked loans come before the cut
	// and half after it, and each side is weighed by the floor that ran beside it.
	linked, linkedFloor := measure(loansTimed() / 2)
	l.sync()
	l.links.stalled.Store(true)
	l.until(func() bool { return first.status().GetAlone() })
	cutOff, cutOffFloor := measure(loansTimed())
	l.links.stalled.Store(false)
	l.until(func() bool { return !first.status().GetAlone() && first.status().GetLeader() != "" })
	l.sync()
	after, afterFloor := measure(loansTimed() / 2)
	linked, linkedFloor = append(linked, after...), append(linkedFloor, afterFloor...)

	l.report("lend_p50_ms", linked.ms(50))
	l.report("floor_p50_ms", linkedFloor.ms(50))
	l.report("lend_p50_vs_floor", linked.ms(50)/linkedFloor.ms(50))
	l.report("lend_p99_ms", linked.ms(99))
	l.report("lend_p99_vs_floor", linked.ms(99)/linkedFloor.ms(99))
	l.report("lend_p50_cut_off_ms", cutOff.ms(50))
	l.report("lend_p50_cut_off_vs_linked", cutOff.ms(50)/cutOffFloor.ms(50)/(linked.ms(50)/linkedFloor.ms(50)))
}

const clients = 32

// rush has many clients do something to each copy at once, and gives the operations per second.
func (l *stocked) rush(conns []*client.Client, books []string, do func(at *client.Client, member, book string)) float64 {
	return float64(len(books)) / timed(func() {
		var all sync.WaitGroup
		for i, at := range conns {
			random, member := seeded(l.random.Uint64()), ""
			all.Go(func() {
				for k := i; k < len(books); k += len(conns) {
					if k/len(conns)%visitLength == 0 {
						member = l.reader(random)
					}
					do(at, member, books[k])
				}
			})
		}
		all.Wait()
	}).Seconds()
}

func (l *stocked) lendOne(at *client.Client, member, book string) { l.lend(at, member, book) }

func dialMany(dial func() *client.Client) (conns []*client.Client) {
	for range clients {
		conns = append(conns, dial())
	}
	return conns
}

func (l *stocked) throughput(f *floor) {
	desks, bare := dialMany(l.sites[0].dial), dialMany(f.dial)
	measure := func(key string) {
		var rates, floors []float64
		for range 5 {
			l.borrowing(fewerIfQuick(6000), func(books []string) {
				l.sync()
				floors = append(floors, l.rush(bare, books, func(at *client.Client, member, book string) { l.ask(at, member, book) }))
				rates = append(rates, l.rush(desks, books, l.lendOne))
			})
		}
		rate, floor := slices.Sorted(slices.Values(rates))[2], slices.Sorted(slices.Values(floors))[2]
		l.report(key+"_per_s", rate)
		l.report(key+"_floor_per_s", floor)
		l.report(key+"_vs_floor", rate/floor)
	}
	measure("throughput_followed")
	for _, s := range l.sites[1:] {
		s.stop()
	}
	l.alone = true
	measure("throughput")
}

func (l *stocked) searches() {
	var loans times
	l.borrowing(1000, func(books []string) { loans = l.inTurns([][]string{books}, l.atDesk())[0] })
	worst := 0.0
	for _, kind := range []struct {
		name  string
		query func(title) string
	}{
		{"author", func(t title) string { return "AU=" + t.author }}, {"title", func(t title) string { return "TI=" + t.title }},
		{"call_number", func(t title) string { return "SG=u" + t.class + "*" }},
	} {
		var took times
		for _, t := range l.sample[:min(len(l.sample), 200)] {
			took.take(func() {
				if found := must(l.sites[0].clerk.Catalogue.Search(l.ctx, &kolov1.SearchRequest{Query: kind.query(t)})); len(found.GetHits()) == 0 {
					panic(fmt.Sprint("nothing was found for ", kind.query(t)))
				}
			})
		}
		l.report("search_"+kind.name+"_p50_ms", took.ms(50))
		l.report("search_"+kind.name+"_p99_ms", took.ms(99))
		worst = max(worst, took.ms(50))
	}
	l.report("search_p50_vs_lend", worst/loans.ms(50))
}

const roundTrip = 50 * time.Millisecond

func (l *stocked) moves() {
	follower := l.sites[1]
	if follower.status().GetLeader() == follower.code.String() {
		follower = l.sites[2]
	}
	l.links.delay.Store(int64(roundTrip / 2))
	defer l.links.delay.Store(0)
	move := func(to circ.Code, count, repeats int) (took times) {
		for range repeats {
			l.sync()
			books := l.take(follower.code, count)
			took.take(func() {
				if l.lend(follower.clerk, circ.MemberNumber(to, 0), books...).GetPending() || len(books) < count {
					panic("the move did not settle, or there were too few copies")
				}
			})
		}
		return took
	}
	single := move(1, 1, 7).ms(50)
	l.report("move_round_trips", single/1000/roundTrip.Seconds())
	l.report("batch_move_vs_single", move(bookmobile, 1000, 3).ms(50)/single)
}
