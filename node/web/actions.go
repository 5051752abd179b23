package web

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strconv"

	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// action is what a form does. With no verdict it only leads to another page.
type action struct {
	do   func(*visit) *kolov1.Verdict
	done text
}

func actions() map[string]action {
	saved := text("Saved")
	return map[string]action{
		"scan": {scan, ""}, "circulate": {circulateChosen, ""}, "answer": {answer, ""}, "kit": {finishKit, ""},
		"cancel": {cancelReservation, text("Reservation cancelled")}, "release": {release, text("Released")},
		"write-off": {writeOff, text("Written off")}, "copy-note": {setCopyNote, saved},
		"issue": {addIssue, text("Issue added")}, "routing": {setRouting, saved},

		"enrol": {enrol, text("Enrolled")}, "edit": {beginEdit, ""}, "member": {editMember, saved}, "unlock": {unlock, text("Unlocked")},
		"membership": {renewMembership, text("Membership renewed")}, "card": {replaceCard, text("Card replaced")},
		"special": {setSpecial, saved}, "erase": {erase, text("Erased")}, "visit": {countVisitor, text("Visit counted")},
		"pay": {pay, text("Paid")}, "charge": {charge, text("Charged")}, "waive": {waive, text("Waived")}, "reverse": {reverse, text("Reversed")},

		"pull": {makePullList, text("The list is ready")}, "printed": {markPrinted, saved}, "clear": {clearException, text("Cleared")},
		"stop": {setStop, saved}, "links": {setLinks, ""},
		"today": {setToday, saved}, "accept-clock": {acceptClock, text("The clock is accepted")}, "skip": {skipDays, text("The days have passed")},

		"department": {addDepartment, text("Added")}, "edit-department": {editDepartment, saved}, "token": {issueToken, text("The token is ready")},
		"revoke": {revokeNode, text("Revoked")}, "retire": {retireDepartment, text("Retired")},
		"staff": {addStaff, text("Added")}, "edit-staff": {editStaff, saved}, "password": {changePassword, saved},
		"kiosk": {addKiosk, text("Added")}, "edit-kiosk": {editKiosk, saved}, "remove-kiosk": {removeKiosk, text("Removed")},
		"policy": {applyPolicy, saved}, "calendar": {editCalendar, saved},
	}
}

// act runs an action once, however often its form is sent. It then redirects to a page, so that a
// reload does not run the action again.
func (v *visit) act(a action) {
	// On a double click the browser abandons the first request. Its action must still run to the end,
	// since the second request shares the result.
	v.ctx = context.WithoutCancel(v.ctx)
	// The request id depends on the form's values, so a form that is changed after "back" is a new
	// request.
	mac := hmac.New(sha256.New, []byte(v.session.id))
	mac.Write([]byte(v.r.URL.Path + "?" + v.form.Encode()))
	v.requestID = hex.EncodeToString(mac.Sum(nil)[:16])

	shared, _, _ := v.session.acting.Do(v.requestID, func() (any, error) {
		v.out = v.session.outcome(func(o *outcome) bool { return o.id == v.requestID && (o.Kind == done || len(o.Lines) > 0) })
		if v.out == nil {
			v.out = &outcome{id: v.requestID}
			v.run(a)
			v.session.remember(v.out)
		}
		return v.out, nil
	})
	o, _ := shared.(*outcome)
	if o.Kind == "" {
		v.redirect(o.next)
		return
	}
	v.redirect(changed(o.next, "r", strconv.Itoa(o.Number)))
}

func (v *visit) run(a action) {
	o := v.out
	o.next, o.Headline = v.field("back"), a.done
	o.end(a.do(v), v.err)
	o.setting = v.setting
	if o.again == nil && (o.Kind == asks || o.Overridable) {
		o.again = &repeat{a, v.form, v.answers, v.override}
	}
}

// answer takes the clerk's answer to a question, or their override of a refusal, and runs the original
// action again with it. The session has that action and its form.
func answer(v *visit) *kolov1.Verdict {
	asked, choice := v.session.shown(v.field("outcome")), v.field("answer")
	if asked == nil || asked.again == nil || (asked.Kind == asks) == (choice == "override") {
		return v.refuse(text("That question is no longer open. Scan the copy again."))
	}
	v.answers, v.override, v.out.answered = asked.again.answers, asked.again.override || choice == "override", asked.Number
	if asked.AsksDate() {
		return answerWithDate(v, asked)
	}
	if asked.Kind == asks {
		v.answers = append(slices.Clone(v.answers), &kolov1.Answer{Reason: asked.Findings[0].GetReason(), Yes: choice == "yes"})
	}
	v.use(asked.again.form)
	v.run(asked.again.action)
	return nil
}

// leadTo chooses the page that follows, with the desk's setting as it now is.
func (v *visit) leadTo(path string, pairs ...string) { v.out.next = v.setting.link(path, pairs...) }

// result shows the copies of a desk call that is no scan.
func (v *visit) result(response interface{ GetResult() *kolov1.DeskResult }, _ error) *kolov1.Verdict {
	result := response.GetResult()
	v.out.Pending = result.GetPending()
	if len(result.GetItems()) > 0 {
		v.out.About = result.GetItems()[0]
	}
	return result.GetVerdict()
}

// chosen gives a form's field, or otherwise if the field is empty.
func (v *visit) chosen(name, otherwise string) string { return cmp.Or(v.field(name), otherwise) }

func isDone(verdict *kolov1.Verdict) bool { return verdict.GetOutcome() == kolov1.Outcome_OUTCOME_DONE }
