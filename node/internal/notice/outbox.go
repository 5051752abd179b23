package notice

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/membership"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

const (
	// A failed try is repeated after a minute, then after twice as long each time.
	firstPause   = time.Minute
	longestPause = time.Hour
	// giveUpAfter is the age at which a notice that still fails is printed instead.
	giveUpAfter = 48 * time.Hour
	sendTimeout = 30 * time.Second
	lookEvery   = 2 * time.Second
	sweepEvery  = time.Minute
	pageSize    = 200
)

// Outbox sends one department's notices. The journal is what makes it durable;
// a restart forgets only how long to pause.
type Outbox struct {
	desk    *desk.Service
	members *membership.Service
	ledger  *raftstore.Ledger
	store   *store.Store

	mu     sync.Mutex
	failed map[attempt]failure
}

// NewOutbox makes a node's outbox of notices.
func NewOutbox(p recorder.Parts, d *desk.Service, members *membership.Service) *Outbox {
	return &Outbox{desk: d, members: members, ledger: p.Ledger, store: p.Store}
}

// attempt identifies the sending of one notice by one channel. With a zero notice it stands for the
// channel's server as a whole.
type attempt struct {
	notice  circ.ID
	channel circ.Channels
}

type failure struct {
	last  time.Time
	pause time.Duration
	cause error
}

// refusedError says that the server will never take this message.
type refusedError struct{ error }

// unreachableError says that the server takes no message now.
type unreachableError struct{ error }

// Run sends notices until the context ends.
func (o *Outbox) Run(ctx context.Context) {
	var swept time.Time
	var settings *ledgerv1.SetDelivery
	for made := o.store.Noticed.Next(); ; {
		delivery, err := o.ledger.Delivery()
		changed := !proto.Equal(delivery, settings)
		if changed {
			o.forget(func(attempt) bool { return true })
		}
		fit := err == nil && o.desk.CheckWritable().Outcome() == circ.Done && o.desk.SureOfTime()
		if now := o.desk.Now(); fit && (changed || wake.Fired(made) || now.Sub(swept).Abs() >= sweepEvery) {
			made, swept, settings = o.store.Noticed.Next(), now, delivery
			err = o.sweep(ctx, delivery)
		}
		if err != nil && ctx.Err() == nil {
			o.desk.Logger.Error("notices cannot be handled", "cause", err)
		}
		// Notices come in bursts, and each sweep reads them all.
		early := made
		if !fit {
			early = nil // or a notice that must wait would end every sleep
		}
		if !wake.Sleep(ctx, lookEvery, early) || !wake.Sleep(ctx, lookEvery/20, nil) {
			return
		}
	}
}

func (o *Outbox) sweep(ctx context.Context, delivery *ledgerv1.SetDelivery) error {
	if setUp(delivery) == 0 {
		return nil
	}
	for after := circ.ID(0); ctx.Err() == nil; {
		page, err := o.store.OpenNotices(after, pageSize)
		for i := 0; i < len(page) && err == nil && ctx.Err() == nil; i++ {
			if !o.desk.SureOfTime() {
				return nil
			}
			after, err = page[i].ID, o.deliver(ctx, page[i], delivery)
		}
		if err != nil || len(page) == 0 {
			return err
		}
	}
	return nil
}

// deliver stores each success before it tries the next channel, so a crash can
// repeat one message at most.
func (o *Outbox) deliver(ctx context.Context, n circ.Notice, delivery *ledgerv1.SetDelivery) error {
	member, err := o.members.MemberByID(n.Member)
	for _, channel := range []circ.Channels{circ.Email, circ.SMS} {
		if err != nil || n.Left(member, setUp(delivery))&channel == 0 || !o.isDue(n, channel) {
			continue
		}
		letter, err := o.write(n, delivery)
		if err != nil {
			return err
		}
		if letter.Left == 0 {
			o.forget(func(a attempt) bool { return a.notice == n.ID })
			return o.desk.DropNotice(n)
		}
		cause := send(ctx, delivery, channel, letter)
		o.note(attempt{n.ID, channel}, cause)
		switch _, refused := errors.AsType[refusedError](cause); {
		case cause == nil:
			n.Sent |= channel
		case (refused || o.isOld(n)) && ctx.Err() == nil:
			n.Failed |= channel
		default:
			continue
		}
		n.Closed = n.Left(member, setUp(delivery)) == 0
		o.forget(func(a attempt) bool { return a == attempt{n.ID, channel} })
		if err := o.desk.CommitEffects(circ.Effects{Notices: []circ.Notice{n}}); err != nil || n.Closed {
			return err
		}
	}
	return err
}

func send(ctx context.Context, delivery *ledgerv1.SetDelivery, channel circ.Channels, letter Letter) error {
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	if channel == circ.Email {
		return sendMail(ctx, delivery.GetEmail(), letter)
	}
	return sendSMS(ctx, delivery.GetSms(), letter)
}

func (o *Outbox) isOld(n circ.Notice) bool { return o.desk.Now().Sub(n.Made) >= giveUpAfter }

func (o *Outbox) isDue(n circ.Notice, channel circ.Channels) bool {
	now := o.desk.Now()
	if channel == circ.SMS && !o.desk.Library().Policy.TakesSMS(now) {
		return false
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	rested := func(f failure) bool { return now.Sub(f.last).Abs() >= f.pause }
	// An old notice gets its last try at once.
	return o.isOld(n) || rested(o.failed[attempt{channel: channel}]) && rested(o.failed[attempt{n.ID, channel}])
}

// note remembers how a try went.
func (o *Outbox) note(a attempt, cause error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	server := attempt{channel: a.channel}
	if _, down := errors.AsType[unreachableError](cause); down {
		a = server
		if o.failed[a].cause == nil {
			// Only an unreachable server is logged. A server's refusal of one message may quote the member's
			// address.
			o.desk.Logger.Warn("notices cannot be sent, and will be tried again", "channel", a.channel.String(), "cause", cause)
		}
	} else {
		delete(o.failed, server)
	}
	if cause == nil {
		delete(o.failed, a)
		return
	}
	if o.failed == nil {
		o.failed = map[attempt]failure{}
	}
	o.failed[a] = failure{o.desk.Now(), min(max(2*o.failed[a].pause, firstPause), longestPause), cause}
}

func (o *Outbox) forget(which func(attempt) bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for a := range o.failed {
		if which(a) {
			delete(o.failed, a)
		}
	}
}

// Problem says why a notice's last try failed. With no notice, it says why a server takes none.
func (o *Outbox) Problem(notice circ.ID) (problem error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, channel := range []circ.Channels{circ.Email, circ.SMS} {
		if cause := o.failed[attempt{notice, channel}].cause; cause != nil {
			problem = errors.Join(problem, fmt.Errorf("%s: %w", channel, cause))
		}
	}
	return problem
}

// Letters gives a page of the notices that have yet to go, and where the next starts.
func (o *Outbox) Letters(after circ.ID, most int) (letters []Letter, next circ.ID, _ error) {
	delivery, err := o.ledger.Delivery()
	if err != nil {
		return nil, 0, err
	}
	page, err := o.store.OpenNotices(after, most)
	if len(page) == most {
		next = page[most-1].ID
	}
	for i := 0; i < len(page) && err == nil; i++ {
		var letter Letter
		if letter, err = o.write(page[i], delivery); letter.Left != 0 {
			letters = append(letters, letter)
		}
	}
	return letters, next, err
}

// MarkPrinted closes notices.
func (o *Outbox) MarkPrinted(ctx context.Context, call recorder.Call, ids []string) (circ.Verdict, error) {
	return o.desk.AppendOnce(ctx, call, func(tx *store.Tx, draft *store.Draft) (verdict circ.Verdict, _ error) {
		for _, id := range ids {
			n, found, err := tx.Notice(circ.ParseID(id))
			if err != nil {
				return verdict, err
			}
			n.Sent, n.Closed = n.Sent|circ.Print, true
			if found {
				draft.Add(0, circ.Effects{Notices: []circ.Notice{n}})
			} else {
				verdict.Add(circ.Refuse(circ.Finding{Reason: circ.UnknownNotice, Detail: id}))
			}
		}
		return verdict, nil
	})
}

// Try sends one message to an address or a number, and gives the cause if that fails.
func (o *Outbox) Try(ctx context.Context, channel circ.Channels, to string) error {
	delivery, err := o.ledger.Delivery()
	if err == nil && setUp(delivery)&channel == 0 {
		err = fmt.Errorf("it is not set up: see `kolo notices %s --help`", channel)
	}
	if err != nil {
		return err
	}
	text := "This is a test from Kolo, department " + o.desk.Here.String() + "."
	return send(ctx, delivery, channel, Letter{To: circ.Member{Email: to, Phone: to}, Template: circ.Template{Subject: text, Body: text, SMS: text}})
}
