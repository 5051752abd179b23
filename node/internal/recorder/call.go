package recorder

import (
	"bytes"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// Call says who asks for a change, and how.
type Call struct {
	RequestID string
	// Fingerprint is a hash of what is asked, without the answers.
	Fingerprint []byte
	Actor       string
	// Action is what the audit trail calls it, and Subject the account or the department concerned.
	Action, Subject string
	// At back-dates the operation; zero means now.
	At       time.Time
	Answers  map[circ.Reason]bool
	Override bool
	// Outside says that the member asks from home.
	Outside bool
	// Kiosk says that nobody is there to answer a question.
	Kiosk bool
	// Reconnected says that it is the first since the kiosk connected, and so may be a late resend.
	Reconnected bool
	// Undated says that no result depends on today's date, so the call goes ahead while the node does not know it.
	Undated bool
}

// Receipt begins what is remembered of the call.
func (c Call) Receipt() *peerv1.Receipt {
	return &peerv1.Receipt{RequestId: c.RequestID, Fingerprint: c.Fingerprint, Action: c.Action, Subject: c.Subject}
}

// Repeats says whether the call is the one that left a receipt. If its id was
// used for something else, it gives the refusal.
func (c Call) Repeats(earlier *peerv1.Receipt) (bool, circ.Verdict) {
	if earlier == nil || bytes.Equal(earlier.GetFingerprint(), c.Fingerprint) {
		return earlier != nil, circ.Verdict{}
	}
	return false, circ.Refuse(circ.Finding{Reason: circ.RequestIDReused})
}

// Earlier gives the receipt and the warnings of the call that this one repeats,
// or the refusal of an id that was used for something else.
func (c Call) Earlier(find func(string) (*peerv1.Receipt, error)) (*peerv1.Receipt, circ.Verdict, error) {
	receipt, err := find(c.RequestID)
	if repeated, refusal := c.Repeats(receipt); !repeated {
		return nil, refusal, err
	}
	return receipt, circ.Verdict{Warnings: wire.Map(receipt.GetWarnings(), wire.Finding)}, err
}
