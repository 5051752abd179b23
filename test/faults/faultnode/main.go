//go:build unix

// Faultnode serves a node as `kolo serve` does, with the faults that only a
// process itself can have. It prints its address, then obeys lines on its
// standard input, and answers each with "ok":
//
//	crash POINT   die at that step, or at none
//	clock ERROR   make the clock wrong by a duration
//	disk full|ok  make every write to a file fail, or not
package main

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"log"
	"log/slog"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/failpoint"
	"github.com/kolo-circ/kolo/internal/loopback"
	"github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node"
	"github.com/kolo-circ/kolo/raftstore"
)

var clockError atomic.Int64

// trap is the step to die at. A node that dies keeps the lock, and so answers no later "crash".
var trap struct {
	sync.Mutex
	point failpoint.Point
}

func spring(point failpoint.Point) {
	trap.Lock()
	defer trap.Unlock()
	if point == trap.point {
		log.Println("crashing at", point)
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL) // a process may always kill itself
		select {}
	}
}

func main() {
	dir, proxy := flag.String("library", "", "the folder of all nodes"), flag.String("proxy", "", "the harness's proxy")
	code, port := flag.Uint("department", 0, "the department"), flag.Int("port", 0, "the port to try first")
	clock := flag.Duration("clock", 0, "the clock's error")
	flag.Parse()
	clockError.Store(int64(*clock))
	failpoint.Set(spring)

	library := loopback.Library{Dir: *dir, Port: func(circ.Code) int { return *port }, Options: func(code circ.Code, _ string) node.Options {
		return node.Options{
			Dial: kolotest.Through(*proxy, code), Logger: slog.New(slog.NewTextHandler(os.Stderr, nil)),
			Now: func() time.Time { return time.Now().Add(time.Duration(clockError.Load())) },
			// The log is kept so short that a node which is away for a moment needs a snapshot.
			Retention: raftstore.Retention{Entries: 40, Every: 500 * time.Millisecond},
		}
	}}
	site := library.Site(circ.Code(*code))
	if err := site.Start(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(site.Address())
	for orders := bufio.NewScanner(os.Stdin); orders.Scan(); fmt.Println("ok") {
		if err := obey(orders.Text()); err != nil {
			log.Fatal(err)
		}
	}
	if err := site.Stop(); err != nil {
		log.Fatal(err)
	}
}

func obey(order string) error {
	switch verb, argument, _ := strings.Cut(order, " "); verb {
	case "crash":
		trap.Lock()
		defer trap.Unlock()
		trap.point = failpoint.Point(argument)
		return nil
	case "clock":
		wrong, err := time.ParseDuration(argument)
		clockError.Store(int64(wrong))
		return err
	case "disk":
		var limit syscall.Rlimit
		err := syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit)
		limit.Cur = limit.Max
		if argument == "full" {
			limit.Cur = 0
		}
		return errors.Join(err, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
	}
	return fmt.Errorf("no such order: %q", order)
}
