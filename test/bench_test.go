package test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

// BenchmarkErasure erases 10,000 of 100,000 members while two desks lend, and gives their longest loan.
func BenchmarkErasure(b *testing.B) {
	for b.Loop() {
		lib := Start(b, Central, East, West)
		var file strings.Builder
		file.WriteString("number,family_name,given_name,national_id,email,enrolled,expires\n")
		for i := range 100_000 {
			fmt.Fprintf(&file, "M%d,Primjerić%[1]d,Ana,ID%[1]d,m%[1]d@example.org,2015-01-01,%d-01-01\n", i, 2016+min(i%10, 1)*20)
		}
		Check(b, client.Done(lib.At(Central).Import(Members, file.String()).GetVerdict(), nil))
		books := map[*Desk]string{lib.At(Central): lib.Copy("CEN"), lib.At(East): lib.Copy("EAST")}
		erasing, stop := context.WithCancel(b.Context())
		longest := make(chan time.Duration)
		for desk, book := range books {
			go func() {
				var most time.Duration
				for erasing.Err() == nil {
					began := time.Now()
					desk.Lend("M1", book).Done()
					desk.Return(book).Done()
					most = max(most, time.Since(began))
					time.Sleep(5 * time.Millisecond)
				}
				longest <- most
			}()
		}
		began := time.Now()
		Equal(b, "erased", len(lib.At(Central).Erase().GetErased()), 10_000)
		lib.Settle()
		b.ReportMetric(time.Since(began).Seconds(), "erasure_s")
		stop()
		b.ReportMetric(float64(max(<-longest, <-longest).Milliseconds()), "longest_loan_and_return_ms")
	}
	b.ReportMetric(0, "ns/op")
}
