package main

import (
	"crypto/rand"
	"fmt"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/kolo-circ/kolo/internal/testkit/sip2test"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const kioskCount = 200

func expect(k *sip2test.Kiosk, prefix, format string, args ...any) {
	message := fmt.Sprintf(strings.NewReplacer("@", sip2test.Time(time.Now()), "_", sip2test.NoTime).Replace(format), args...)
	if answer := must(k.Ask(message)); !strings.HasPrefix(answer, prefix) {
		panic(fmt.Sprintf("%q was answered with %q", message, answer))
	}
}

func (l *stocked) kiosks() {
	first := l.sites[0]
	var accounts []*kolov1.AddKioskResponse
	for i := range kioskCount {
		accounts = append(accounts, must(first.admin.Kiosks.AddKiosk(l.ctx, &kolov1.AddKioskRequest{RequestId: rand.Text(), Name: fmt.Sprint("kiosk ", i)})))
	}
	connect := func(i int) *sip2test.Kiosk {
		k := sip2test.New(must(new(net.Dialer).DialContext(l.ctx, "tcp", first.sip2)))
		check(k.Login(accounts[i].GetKiosk().GetLogin(), accounts[i].GetPassword()))
		return k
	}
	member := func(i int) string { return card(l.size.members - 1 - i%withPIN) }
	// A kiosk cannot answer for a second copy of a title, so its members get copies of titles that have one.
	books := l.singles[:min(len(l.singles), 1000)]

	k := connect(0)
	var atKiosk, atDesk times
	for i := 0; (i+1)*visitLength <= len(books)/2; i++ {
		expect(k, "24", "23000@AA%s|AD%s|", member(2*i), pin)
		for j := i * visitLength; j < (i+1)*visitLength; j++ {
			atKiosk.take(func() { expect(k, "121", "11NN@_AA%s|AB%s|AD%s|", member(2*i), books[2*j], pin) })
		}
		for j := i * visitLength; j < (i+1)*visitLength; j++ {
			atDesk.take(func() { l.lend(first.clerk, member(2*i+1), books[2*j+1]) })
		}
	}
	l.report("kiosk_p50_vs_lend", atKiosk.ms(50)/atDesk.ms(50))
	check(k.Close())
	l.giveBack(first.clerk, books...)

	var all, connected sync.WaitGroup
	connected.Add(kioskCount)
	l.report("longest_loan_among_200_kiosks_ms", l.meanwhile(func() {
		for i := range kioskCount {
			all.Go(func() {
				k := connect(i)
				connected.Done()
				connected.Wait()
				expect(k, "64", "63000@  Y       AA%s|AD%s|", member(i), pin)
				for j := i; j < len(books); j += kioskCount {
					expect(k, "121", "11NN@_AA%s|AB%s|", member(i), books[j])
					expect(k, "101", "09N@@AB%s|", books[j])
				}
				expect(k, "36Y", "35@AA%s|", member(i))
				check(k.Close())
			})
		}
		all.Wait()
	}))
}
