package web

import (
	"slices"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// input is one field of a member's form. Its name is the API's.
type input struct {
	Name  protoreflect.Name
	Label text
	// Type is HTML's, or a kind of terms to choose from.
	Type  string
	Value string
}

type inputGroup struct {
	Title  text
	Inputs []input
}

func memberForm(from proto.Message) []inputGroup {
	groups := []inputGroup{
		{text("Person"), []input{
			{"family_name", text("Family name"), "text", ""}, {"given_name", text("Given name"), "text", ""}, {"category", text("Member category"), "category", ""},
			{"national_id", text("National id"), "text", ""}, {"document", text("Other document"), "text", ""},
		}},
		{text("Contact"), []input{
			{"email", text("E-mail"), "email", ""}, {"phone", text("Telephone"), "tel", ""}, {"address", text("Address"), "text", ""},
			{"notices", text("Notices"), "channel", ""},
		}},
		{text("Membership"), []input{
			{"expires", text("Expires"), "date", ""}, {"max_loans", text("Own loan limit"), "number", ""}, {"pin", text("New PIN"), "password", ""},
		}},
		{text("Studies"), []input{
			{"faculty", text("Faculty"), "text", ""}, {"programme", text("Programme"), "text", ""},
			{"study_year", text("Year of study"), "text", ""}, {"student_number", text("Student number"), "text", ""},
		}},
	}
	values := from.ProtoReflect()
	for _, group := range groups {
		for i, in := range group.Inputs {
			if field := values.Descriptor().Fields().ByName(in.Name); field != nil {
				group.Inputs[i].Value = values.Get(field).String()
			}
		}
	}
	return groups
}

// changedFields gives only the fields that the clerk changed in the form, so that another desk's edits
// to the other fields are not overwritten.
func (v *visit) changedFields() *kolov1.MemberFields {
	fields := &kolov1.MemberFields{}
	message := fields.ProtoReflect()
	all := message.Descriptor().Fields()
	for i := range all.Len() {
		name := string(all.Get(i).Name())
		switch value := v.field(name); {
		case !v.form.Has(name) || value == v.field("was-"+name):
		case all.Get(i).Kind() == protoreflect.BoolKind:
			message.Set(all.Get(i), protoreflect.ValueOfBool(value == "true"))
		default:
			message.Set(all.Get(i), protoreflect.ValueOfString(value))
		}
	}
	return fields
}

type memberSheet struct {
	Tab       string
	Statement *kolov1.GetStatementResponse
	Form      []inputGroup
}

// maxEntries is the most account entries on a receipt or a statement. A statement shows the newest.
const maxEntries = 1000

func memberPage(v *visit) any {
	if !v.found(v.member.GetVerdict()) {
		return nil
	}
	sheet := memberSheet{Tab: v.chosen("tab", "loans"), Form: memberForm(v.member.GetMember())}
	for token, more := "", sheet.Tab == "account"; more; more = token != "" {
		page := got(v.Accounts.GetStatement(v.ctx, &kolov1.GetStatementRequest{Member: v.setting.Member, PageSize: maxEntries, PageToken: token}))
		if page == nil {
			break
		}
		slices.Reverse(page.Entries)
		page.Entries = append(page.Entries, sheet.Statement.GetEntries()...)
		page.Entries = page.Entries[:min(len(page.Entries), maxEntries)]
		sheet.Statement, token = page, page.GetNextPageToken()
	}
	return sheet
}

func enrolPage(v *visit) any {
	v.setting = setting{}
	if id := v.field("student"); id != "" {
		if student := got(v.Members.GetStudent(v.ctx, &kolov1.GetStudentRequest{Id: id})); v.found(student.GetVerdict()) {
			return memberForm(student.GetFields())
		}
	}
	return memberForm(&kolov1.MemberFields{})
}

func enrol(v *visit) *kolov1.Verdict {
	added := got(v.Members.AddMember(v.ctx, &kolov1.AddMemberRequest{Number: v.field("number"), Fields: v.changedFields()}))
	if isDone(added.GetVerdict()) {
		v.setting = setting{Member: added.GetMember().GetNumber()}
		v.leadTo("/")
	}
	return added.GetVerdict()
}

func beginEdit(v *visit) *kolov1.Verdict {
	verdict := got(v.Members.LockMember(v.ctx, &kolov1.LockMemberRequest{Number: v.setting.Member})).GetVerdict()
	if isDone(verdict) {
		v.leadTo("/member", "tab", "edit")
		return nil
	}
	return verdict
}

func editMember(v *visit) *kolov1.Verdict {
	verdict := got(v.Members.EditMember(v.ctx, &kolov1.EditMemberRequest{Number: v.setting.Member, Fields: v.changedFields()})).GetVerdict()
	if isDone(verdict) && v.form.Has("family_name") {
		v.leadTo("/member")
	}
	return verdict
}

func unlock(v *visit) *kolov1.Verdict {
	verdict := got(v.Members.UnlockMember(v.ctx, &kolov1.UnlockMemberRequest{Number: v.chosen("number", v.setting.Member)})).GetVerdict()
	if isDone(verdict) && !v.form.Has("number") {
		v.leadTo("/member")
		return nil
	}
	return verdict
}

func renewMembership(v *visit) *kolov1.Verdict {
	return got(v.Members.RenewMembership(v.ctx, &kolov1.RenewMembershipRequest{Number: v.setting.Member})).GetVerdict()
}

func replaceCard(v *visit) *kolov1.Verdict {
	replaced := got(v.Members.ReplaceCard(v.ctx, &kolov1.ReplaceCardRequest{Number: v.setting.Member, NewNumber: v.field("number")}))
	if isDone(replaced.GetVerdict()) {
		v.setting.Member = replaced.GetMember().GetNumber()
		v.leadTo("/member", "tab", "notes")
	}
	return replaced.GetVerdict()
}

func setSpecial(v *visit) *kolov1.Verdict {
	request := &kolov1.SetSpecialRequest{Number: v.setting.Member, Amount: v.field("amount"), Until: v.field("until"), Note: v.field("remark")}
	if v.field("end") != "" {
		request = &kolov1.SetSpecialRequest{Number: v.setting.Member, End: true}
	}
	return got(v.Members.SetSpecial(v.ctx, request)).GetVerdict()
}

// selection reads a form that picks members, or gives nil if it picks all.
func (v *visit) selection() *kolov1.Selection {
	span := func(name string) string {
		if span := v.field(name+"-from") + ".." + v.field(name+"-to"); span != ".." {
			return span
		}
		return ""
	}
	s := &kolov1.Selection{
		Name: v.field("name"), NationalId: v.field("national_id"), Category: v.field("category"), Department: v.field("department"),
		Special: v.field("special") != "", Expires: span("expires"), LastVisit: span("visit"),
	}
	if proto.Size(s) == 0 {
		return nil
	}
	return s
}

func (v *visit) selectMembers(s *kolov1.Selection, token string) *kolov1.SelectMembersResponse {
	selected := got(v.Members.SelectMembers(v.ctx, &kolov1.SelectMembersRequest{Selection: s, PageToken: token}))
	slices.SortFunc(selected.GetMembers(), func(a, b *kolov1.Member) int {
		return slices.Compare(circ.Keys(a.GetFamilyName()+" "+a.GetGivenName()), circ.Keys(b.GetFamilyName()+" "+b.GetGivenName()))
	})
	return selected
}

func membersPage(v *visit) any {
	sheet := struct {
		Found *kolov1.SelectMembersResponse
		Locks []*kolov1.Lock
	}{Locks: got(v.Members.ListLocks(v.ctx, &kolov1.ListLocksRequest{})).GetLocks()}
	if v.form.Has("name") {
		sheet.Found = v.selectMembers(v.selection(), v.field("page"))
		v.found(sheet.Found.GetVerdict())
	}
	return sheet
}

// otherVisit is the kind of a non-member's visit. The other kinds of visit are named by their modes.
const otherVisit = "other"

func countVisitor(v *visit) *kolov1.Verdict { return v.recordVisit(otherVisit, "") }

func (v *visit) recordVisit(kind, member string) *kolov1.Verdict {
	if kind == otherVisit {
		member = ""
	}
	return v.result(v.Members.RecordVisit(v.ctx, &kolov1.RecordVisitRequest{Member: member, Internet: kind == browsing}))
}
