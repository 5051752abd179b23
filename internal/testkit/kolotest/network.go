package kolotest

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wake"
)

// Route is one direction between two departments.
type Route struct{ From, To circ.Code }

// Weather is what a route does to traffic. The zero value passes it on.
type Weather struct {
	// Down resets connections and refuses new ones.
	Down bool
	// Stalled holds bytes back without a sign, as lost packets would.
	Stalled bool
	Delay   time.Duration
	// BreakAfter resets each connection once it has carried this many bytes.
	BreakAfter int64
	// Rate is the bytes a second that all of the route's connections share, or zero for no limit.
	// They queue in one buffer, as in a router, so a small message waits behind a large transfer.
	Rate int
}

// ThinLine is the slowest link that Kolo promises to work on: 256 kbit/s, with 300 ms round trips.
var ThinLine = Weather{Rate: 32_000, Delay: 150 * time.Millisecond}

const (
	// routerBuffer is how many bytes may queue for a route with a rate. It takes a [ThinLine] two seconds.
	routerBuffer = 64 << 10
	// A route with a rate carries small packets, so that its connections take turns.
	smallPacket, largePacket = 2 << 10, 16 << 10
)

// Network is a proxy on loopback that carries all traffic between nodes. It
// connects only to addresses that it has been told are nodes.
type Network struct {
	listener net.Listener
	jitter   time.Duration
	changed  wake.Signal
	mu       sync.Mutex
	nodes    map[string]circ.Code
	places   map[circ.Code]string
	weather  map[Route]Weather
	carried  map[Route]int64
	// drained is when each route with a rate will have sent all that is in its buffer.
	drained map[Route]time.Time
}

// NewNetwork starts a proxy that ends with the test.
func NewNetwork(tb testing.TB) *Network {
	tb.Helper()
	listener, err := new(net.ListenConfig).Listen(tb.Context(), "tcp", "127.0.0.1:0")
	Check(tb, err)
	n := &Network{
		listener: listener, nodes: map[string]circ.Code{}, places: map[circ.Code]string{},
		weather: map[Route]Weather{}, carried: map[Route]int64{}, drained: map[Route]time.Time{},
	}
	if jitter := os.Getenv("KOLO_JITTER"); jitter != "" {
		n.jitter, err = time.ParseDuration(jitter)
		Check(tb, err)
	}
	ctx, stop := context.WithCancel(context.Background())
	tb.Cleanup(func() {
		stop()
		Check(tb, listener.Close())
	})
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go n.serve(ctx, conn)
		}
	}()
	return n
}

// Address gives where the proxy listens.
func (n *Network) Address() string { return n.listener.Addr().String() }

// Through makes a department's dialler for the proxy at an address.
func Through(proxy string, from circ.Code) federation.Dialer {
	return func(ctx context.Context, address string) (net.Conn, error) {
		conn, err := federation.DialTCP(ctx, proxy)
		if err == nil {
			_, err = fmt.Fprintf(conn, "%d %s\n", from, address)
		}
		return conn, err
	}
}

// Place records that a department's node listens at an address. The node's earlier addresses still lead
// to it, since it may have had to move when another test took its port.
func (n *Network) Place(code circ.Code, address string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.nodes[address], n.places[code] = code, address
}

// Forget makes an address lead nowhere.
func (n *Network) Forget(address string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	delete(n.nodes, address)
}

// Set changes a route's weather.
func (n *Network) Set(route Route, weather Weather) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.weather[route] = weather
	n.changed.Notify()
}

// Between changes both routes between two departments.
func (n *Network) Between(a, b circ.Code, weather Weather) {
	n.Set(Route{a, b}, weather)
	n.Set(Route{b, a}, weather)
}

// Clear makes every route pass traffic on.
func (n *Network) Clear() {
	n.mu.Lock()
	defer n.mu.Unlock()
	clear(n.weather)
	n.changed.Notify()
}

// Carried counts the bytes that have gone along a route.
func (n *Network) Carried(route Route) int64 {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.carried[route]
}

func (n *Network) weatherOf(route Route) Weather {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.weather[route]
}

// lag is how long something is held up by chance. Loopback is so even that a
// test can rest on the order in which news comes, and nearly always pass.
//
//nolint:gosec // a delay is no secret
func (n *Network) lag() time.Duration {
	if n.jitter <= 0 || rand.N(2) == 0 {
		return 0
	}
	return rand.N(n.jitter)
}

func (n *Network) serve(ctx context.Context, near net.Conn) {
	defer near.Close()
	var from circ.Code
	var address string
	buffered := bufio.NewReader(near)
	if _, err := fmt.Fscanf(buffered, "%d %s\n", &from, &address); err != nil {
		return
	}
	n.mu.Lock()
	to, known := n.nodes[address]
	address = n.places[to]
	n.mu.Unlock()
	out, back := Route{from, to}, Route{to, from}
	isDown := func() bool { return n.weatherOf(out).Down || n.weatherOf(back).Down }
	if !known || isDown() {
		return
	}
	far, err := federation.DialTCP(ctx, address)
	if err != nil {
		return
	}
	defer far.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go n.carry(ctx, cancel, out, buffered, far)
	go n.carry(ctx, cancel, back, far, near)
	_ = n.changed.Until(ctx, isDown) // either way, the connection ends
}

type packet struct {
	data []byte
	sent time.Time
}

// enqueue puts a packet in a route's buffer. It gives when the packet will have left, and when the buffer
// has room for the sender's next.
func (n *Network) enqueue(route Route, size int) (sent, room time.Time) {
	n.mu.Lock()
	defer n.mu.Unlock()
	now, rate := time.Now(), time.Duration(n.weather[route].Rate)
	if rate == 0 {
		return now, now
	}
	queued := max(0, n.drained[route].Sub(now))
	sent = now.Add(queued + time.Duration(size)*time.Second/rate)
	n.drained[route] = sent
	return sent, sent.Add(-routerBuffer * time.Second / rate)
}

// takeIn cuts what a connection sends into packets, no faster than the route's buffer has room.
func (n *Network) takeIn(ctx context.Context, route Route, from io.Reader, inFlight chan<- packet) {
	defer close(inFlight)
	for buffer := make([]byte, largePacket); ctx.Err() == nil; {
		size, err := from.Read(buffer)
		if err != nil {
			return
		}
		packetSize := largePacket
		if n.weatherOf(route).Rate > 0 {
			packetSize = smallPacket
		}
		for data := range slices.Chunk(slices.Clone(buffer[:size]), packetSize) {
			sent, room := n.enqueue(route, len(data))
			select {
			case inFlight <- packet{data, sent}:
			case <-ctx.Done():
				return
			}
			if wait := time.Until(room); wait > 0 {
				wake.Sleep(ctx, wait, nil)
			}
		}
	}
}

func (n *Network) carry(ctx context.Context, end func(), route Route, from io.Reader, to io.Writer) {
	defer end()
	inFlight := make(chan packet, 256)
	go n.takeIn(ctx, route, from, inFlight)
	var total int64
	lag := n.lag()
	for p := range inFlight {
		if n.changed.Until(ctx, func() bool { return !n.weatherOf(route).Stalled }) != nil {
			return
		}
		weather := n.weatherOf(route)
		if wait := time.Until(p.sent.Add(weather.Delay + lag)); wait > 0 {
			wake.Sleep(ctx, wait, nil)
		}
		total += int64(len(p.data))
		if weather.BreakAfter > 0 && total > weather.BreakAfter {
			return
		}
		n.mu.Lock()
		n.carried[route] += int64(len(p.data))
		n.mu.Unlock()
		if _, err := to.Write(p.data); err != nil {
			return
		}
	}
}
