package main

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kolo-circ/kolo/internal/wake"
)

// links carry all that nodes say to each other: each node advertises a proxy in front of it.
type links struct {
	ctx context.Context //nolint:containedctx // it ends the proxies
	// delay is that of one direction. stalled holds all bytes back, as a dead line would.
	delay   atomic.Int64
	stalled atomic.Bool
	carried atomic.Int64
	// thin is the line that connections made from now on share, if any.
	thin atomic.Pointer[thinLine]
}

// thinLine carries 1 Mbit/s, and breaks after every 20 seconds of that.
type thinLine struct {
	mu              sync.Mutex
	free            time.Time
	carried, breaks int
}

const thinRate, thinBreak = 125_000, 20 * 125_000

func (t *thinLine) pass(size int) (wait time.Duration, breaks bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.free.Before(time.Now()) {
		t.free = time.Now()
	}
	t.free, t.carried = t.free.Add(time.Duration(size)*time.Second/thinRate), t.carried+size
	breaks = t.carried/thinBreak > t.breaks
	if breaks {
		t.breaks++
	}
	return time.Until(t.free), breaks
}

func (l *links) front(address string) string {
	listener := must(new(net.ListenConfig).Listen(l.ctx, "tcp", "127.0.0.1:0"))
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			go l.connect(near, address)
		}
	}()
	return listener.Addr().String()
}

func (l *links) connect(near net.Conn, address string) {
	defer near.Close()
	far, err := new(net.Dialer).DialContext(l.ctx, "tcp", address)
	if err != nil {
		return
	}
	defer far.Close()
	ctx, end := context.WithCancel(l.ctx)
	thin := l.thin.Load()
	go l.carry(ctx, end, near, far, thin)
	l.carry(ctx, end, far, near, thin)
}

type packet struct {
	data []byte
	due  time.Time
}

func (l *links) carry(ctx context.Context, end func(), from, to net.Conn, thin *thinLine) {
	defer end()
	inFlight := make(chan packet, 64)
	go func() {
		defer close(inFlight)
		for buffer := make([]byte, 32<<10); ; {
			size, err := from.Read(buffer)
			if err != nil {
				return
			}
			select {
			case inFlight <- packet{append([]byte(nil), buffer[:size]...), time.Now().Add(time.Duration(l.delay.Load()))}:
			case <-ctx.Done():
				return
			}
		}
	}()
	defer context.AfterFunc(ctx, func() { _ = from.Close() })() // which ends the reader
	for p := range inFlight {
		for l.stalled.Load() && wake.Sleep(ctx, 100*time.Millisecond, nil) {
			continue
		}
		wait, breaks := time.Until(p.due), false
		if thin != nil {
			wait, breaks = thin.pass(len(p.data))
		}
		if breaks || wait > 0 && !wake.Sleep(ctx, wait, nil) {
			return
		}
		l.carried.Add(int64(len(p.data)))
		if _, err := to.Write(p.data); err != nil {
			return
		}
	}
}
