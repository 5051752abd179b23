package cli

import (
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type memberExportCmd struct {
	numberArg
	requestFlags
}

func (*memberExportCmd) Help() string {
	return examples("It is for a member who asks what the library holds on them.", "kolo member export 0100012 --json > 0100012.json")
}

func (c *memberExportCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.ExportMemberResponse, error) {
		return client.Gather(node.Privacy.ExportMember(s.ctx, &kolov1.ExportMemberRequest{RequestId: c.id(), Number: c.Number}))
	}, func(r *kolov1.ExportMemberResponse) {
		s.printMember(r.GetMember())
		for _, student := range r.GetStudents() {
			printf(s.Out, "\n")
			s.printStudent(student)
		}
		printf(s.Out, "\n")
		s.printTable([]string{"CHANGED", "AT", "FIELD", "VALUE"}, wire.Map(r.GetChanges(), func(change *kolov1.FieldChange) []string {
			return []string{s.clock(change.GetAt()), change.GetDepartment(), change.GetField(), change.GetValue()}
		}))
		printf(s.Out, "\n")
		s.printTable([]string{"WHEN", "AT", "WHAT", "COPY", "TITLE", "DUE"}, wire.Map(r.GetEvents(), func(e *kolov1.Event) []string {
			return []string{s.clock(e.GetAt()), e.GetBy(), spaced(e.GetKind()), e.GetCopy(), e.GetTitle(), e.GetDue()}
		}))
		printf(s.Out, "\n")
		listFlags{}.printEntries(s, r.GetEntries())
	})
}
