package web

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// command is a word that the scan field takes, as COBISS has it.
type command struct {
	Names    []string
	Argument string
	Help     text
	run      func(v *visit, argument string) *kolov1.Verdict
}

type runner = func(*visit, string) *kolov1.Verdict

func commands() []command {
	is := func(names, argument string, help text, run runner) command {
		return command{strings.Split(names, ", "), argument, help, run}
	}
	const card, copyNumber = "0100001", "001000001"
	return []command{
		is("MEMBER", card, text("Open a member, or a department such as 0200000"), openCard),
		is("END", "", text("Close the member"), func(v *visit, _ string) *kolov1.Verdict { v.out.next = "/"; return nil }),
		is("CIRCULATE, S-TO-C", copyNumber, text("Lend"), enter(lending)),
		is("READINGROOM", copyNumber, text("Lend for the reading room"), enter(reading)),
		is("RETURN, RETURN/CURRENT", copyNumber, text("Return"), enter(returning)),
		is("RENEW", copyNumber, text("Renew"), enter(renewing)),
		is("RESERVE", copyNumber, text("Reserve"), enter(reserving)),
		is("LOOK, LOOK/CURRENT", copyNumber, text("Look up"), enter(looking)),
		is("CHECKREAD", copyNumber, text("Count reading"), enter(counting)),
		is("CIR/DEP", "09", text("Borrow from a department"), borrowFrom),
		is("RETURN/DEP", copyNumber, text("Give back to a department"), enter(givingUp)),
		is("CATALOGUE", "AU=andrić", text("Search"), leads("/search", "q", "")),
		is("SIGNATURE", "821*", text("Search by call number"), leads("/search", "q", "SG=")),
		is("NOTE/MATERIAL, EDIT/RESERVATION", copyNumber, text("A copy's note, and a serial's routing list"), leads("/copy", "number", "")),
		is("CHECK/RESERVATION", "", text("Pull list"), leads("/pull", "", "")),
		is("ERASE/RESERVATION", "", text("End the reservations that were not picked up"), runDaily),
		is("MEMBINFO", card, text("The member's page"), tab("loans")),
		is("ACCOUNT", card, text("Account"), tab("account")),
		is("NOTE/MEMBER, EDIT SPM, DELETE", card, text("Notes and membership"), tab("notes")),
		is("NEW, COPY", "0101006500006", text("Enrol a member, from the student file if an id is given"), leads("/enrol", "student", "")),
		is("SELECT", "Primjerić", text("Find members"), leads("/members", "name", "")),
		is("?LOCK, UNLOCK", "", text("Members who are being edited"), leads("/members", "", "")),
		is("RECOUNT", "", text("Take back member numbers that nobody got"), recount),
		is("VISIT", card, text("Count a visit"), visits(visiting)),
		is("VISIT/INTERNET", card, text("Count a visit for the internet"), visits(browsing)),
		is("VISIT/OTHER", "", text("Count a visit by a non-member"), visits(otherVisit)),
		is("NEW/DEP, CODE 301, CODE 84", "", text("Departments"), leads("/departments", "", "")),
		is("EDIT TIMEPAR, EDIT LIMITS, EDIT PRICE", "", text("Policy and calendar"), leads("/policy", "", "")),
		is("DELETE/INACTIVE, DELETE/INACTIVE_SELECT", "", text("Purge"), leads("/purge", "", "")),
		is("?, HELP", "", text("Keys and commands"), leads("/help", "", "")),
	}
}

// commandIn finds a command at the start of what was typed. A command in small letters counts only if a
// number or nothing follows it, so that "return of the native" stays a search.
func commandIn(typed string) (_ command, argument string, _ bool) {
	words := strings.Fields(typed)
	for length := min(2, len(words)); length > 0; length-- {
		name, argument := strings.Join(words[:length], " "), strings.Join(words[length:], " ")
		plain := argument == "" || len(words) == length+1 && strings.ContainsAny(argument, "0123456789")
		for _, c := range commands() {
			if slices.Contains(c.Names, name) || plain && slices.Contains(c.Names, strings.ToUpper(name)) {
				return c, argument, true
			}
		}
	}
	return command{}, "", false
}

func helpPage(*visit) any { return commands() }

// enter makes the command for a mode. Alone, the command switches to that mode. With a number, it acts
// on that one copy and leaves the mode as it was.
func enter(name string) runner {
	return func(v *visit, number string) *kolov1.Verdict {
		switch {
		case number == "":
			v.out.next = v.setting.In(name).Desk()
		case name == looking:
			v.leadTo("/copy", "number", number)
		case modeNamed(name).ForMember && v.setting.Member == "":
			return v.refuse(text("Scan a member's card first."))
		default:
			v.out.Scanned = number
			return v.scanCopy(modeNamed(name), number, got(v.Desk.Look(v.ctx, &kolov1.LookRequest{Copy: number})))
		}
		return nil
	}
}

func leads(path, parameter, prefix string) runner {
	return func(v *visit, argument string) *kolov1.Verdict {
		v.leadTo(path)
		if parameter != "" && argument != "" {
			v.leadTo(path, parameter, prefix+argument)
		}
		return nil
	}
}

func openCard(v *visit, number string) *kolov1.Verdict {
	if number == "" {
		v.out.next = "/"
		return nil
	}
	if v.setting.Doing().ByCard {
		v.setting.Mode = lending
	}
	return v.openMember(number, got(v.Members.GetMember(v.ctx, &kolov1.GetMemberRequest{Number: number, PageSize: 1})))
}

func tab(name string) runner {
	return func(v *visit, number string) *kolov1.Verdict {
		if number = cmp.Or(number, v.setting.Member); number == "" {
			return v.refuse(text("Scan a member's card first."))
		}
		v.out.next = changed("/member", "member", number, "tab", name)
		return nil
	}
}

func borrowFrom(v *visit, code string) *kolov1.Verdict {
	if short, err := strconv.ParseUint(code, 10, 8); err == nil && len(code) == 1 {
		code = circ.Code(short).String()
	}
	v.out.next = setting{Mode: borrowing, From: code}.Desk()
	return nil
}

func visits(kind string) runner {
	return func(v *visit, number string) *kolov1.Verdict {
		if number = cmp.Or(number, v.setting.Member); number == "" && kind != otherVisit {
			v.out.next = setting{Mode: kind}.Desk()
			return nil
		}
		v.out.Headline = text("Visit counted")
		return v.recordVisit(kind, number)
	}
}

func runDaily(v *visit, _ string) *kolov1.Verdict {
	v.out.Headline = text("Done for today")
	return got(v.Notices.RunDailyJobs(v.ctx, &kolov1.RunDailyJobsRequest{})).GetVerdict()
}

func recount(v *visit, _ string) *kolov1.Verdict {
	counted := got(v.Members.Recount(v.ctx, &kolov1.RecountRequest{}))
	v.out.Headline, v.out.Shown = text("Saved"), []shownValue{{text("The next number"), counted.GetNextNumber()}}
	return counted.GetVerdict()
}
