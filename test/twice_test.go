package test

import (
	"crypto/rand"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestWhatTwoDesksDoTwiceIsListedOnlyIfTheyWereApart(t *testing.T) {
	t.Parallel()
	pay := func(desk *Desk, member string) { desk.Pay(member, "5.00") }
	cases := map[circ.Reason]func(desk *Desk, member string){
		circ.NationalIDTwice: func(desk *Desk, _ string) {
			added, err := desk.Members.AddMember(t.Context(), &kolov1.AddMemberRequest{
				RequestId: rand.Text(), Fields: &kolov1.MemberFields{FamilyName: new("Dvojnik " + desk.Code.String()), NationalId: new("0101990170003")},
			})
			Check(t, client.Done(added.GetVerdict(), err))
		},
		circ.CardReplacedTwice: func(desk *Desk, member string) {
			if desk.Member(member) == nil || desk.Member(member).GetNumber() != member {
				member = "new-01"
			}
			replaced, err := desk.Members.ReplaceCard(t.Context(), &kolov1.ReplaceCardRequest{RequestId: rand.Text(), Number: member, NewNumber: "new-" + desk.Code.String()})
			Check(t, client.Done(replaced.GetVerdict(), err))
		},
		circ.FieldChangedTwice: func(desk *Desk, member string) {
			desk.Edit(member, &kolov1.MemberFields{Phone: new("033 000 0" + desk.Code.String())})
		},
		circ.PaidTwice: pay,
		circ.PaidAndWaived: func(desk *Desk, member string) {
			if desk.Code == East {
				pay(desk, member)
				return
			}
			waived, err := desk.Accounts.Waive(t.Context(), &kolov1.WaiveRequest{RequestId: rand.Text(), Member: member, Amount: "5.00"})
			Check(t, client.Done(waived.GetAccount().GetResult().GetVerdict(), err))
		},
	}
	for reason, act := range cases {
		for arrangement, want := range map[string][]circ.Reason{"apart": {reason}, "linked": nil} {
			t.Run(string(reason)+" "+arrangement, func(t *testing.T) {
				t.Parallel()
				lib := Start(t, Central, East)
				book, member, central, east := lib.Copy("CEN"), lib.Member(), lib.At(Central), lib.At(East)
				central.Lend(member, book).Done()
				central.WriteOff(book, "5.00").Done()
				lib.Settle()
				if arrangement == "apart" {
					lib.Network.Between(Central, East, Weather{Down: true})
				}
				act(central, member)
				lib.Skip(hour)
				if arrangement == "linked" {
					lib.Settle()
				}
				act(east, member)
				lib.Heal()
				lib.Converged()
				Equal(t, "listed at Central", central.Reasons(), want)
				Equal(t, "listed at East", east.Reasons(), want)
			})
		}
	}
}
