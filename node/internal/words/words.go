// Package words puts the rules' findings into words for a person.
package words

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/kolo-circ/kolo/circ"
)

// Writer fills messages with names. Stored findings have only ids, so a name
// that has been erased appears in none.
type Writer struct {
	Library *circ.Library
	// Member gives the zero Member for one who is not known.
	Member func(circ.MemberID) circ.Member
}

// english has the message of every reason.
var english = func() map[circ.Reason]string {
	all := maps.Clone(deskMessages)
	maps.Copy(all, exceptionMessages)
	maps.Copy(all, clockMessages)
	return all
}()

// Finding gives a finding's message.
func (w Writer) Finding(f circ.Finding) string {
	return circ.Fill(cmp.Or(english[f.Reason], string(f.Reason)), func(slot string) string { return w.fill(slot, f) })
}

// Values gives the values for the slots in a finding's message, so that a client can word it in another
// language.
func (w Writer) Values(f circ.Finding) map[string]string {
	values := map[string]string{}
	circ.Fill(english[f.Reason], func(slot string) string {
		switch {
		case slot == "subject":
			values["copy"] = f.Copy
		case slot == "member" && w.Member(f.Member).Number == "":
			values[slot] = ""
		case slot == "reason":
			values[slot] = f.Detail
		default:
			values[slot] = w.fill(slot, f)
		}
		return ""
	})
	return values
}

// Reasons lists every reason that has a message.
func Reasons() []circ.Reason { return slices.Sorted(maps.Keys(english)) }

// Exception gives an exception's message, with its cause.
func (w Writer) Exception(e circ.Exception) string {
	return strings.TrimSpace(w.Finding(e.Finding) + " " + w.Finding(e.Cause))
}

// Department names a department by code and name.
func (w Writer) Department(code circ.Code) string {
	if d, known := w.Library.Department(code); known {
		return code.String() + " (" + d.Name + ")"
	}
	return code.String()
}

func (w Writer) fill(slot string, f circ.Finding) string {
	switch slot {
	case "copy":
		return f.Copy
	case "subject":
		if f.Copy == "" {
			return "Everything"
		}
		return "Copy " + f.Copy
	case "member":
		if m := w.Member(f.Member); m.Number != "" {
			return m.Number + " (" + m.Name() + ")"
		}
		return "a member who is not named here"
	case "reference":
		return f.Member.Reference()
	case "note":
		return w.Member(f.Member).Note
	case "code":
		return f.Department.String()
	case "department":
		return w.Department(f.Department)
	case "other":
		code, _ := circ.ParseCode(f.Detail)
		return w.Department(code)
	case "date":
		return f.Date.String()
	case "time":
		return f.Time.In(w.Library.Policy.Zone).Format("2006-01-02 15:04:05")
	case "count":
		return strconv.Itoa(f.Count)
	case "reason":
		return `"` + f.Detail + `"`
	case "money":
		return f.Detail + " " + w.Library.Policy.Currency
	case "detail":
		return f.Detail
	}
	return ""
}
