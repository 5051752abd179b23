package cli

import (
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type departmentFlag struct {
	Department string `help:"Another department than this node's." placeholder:"CODE"`
}

type listCmd struct {
	List string `arg:"" enum:"overdue,to-send,expected,hosted,lent-out" help:"overdue, to-send, expected, hosted or lent-out."`
	departmentFlag
	listFlags
}

func (*listCmd) Help() string {
	return examples("to-send has the copies held (B) here for other departments, and hosted ones that their home waits for. "+
		"expected has those that are on their way here. hosted and lent-out have the loans between departments.",
		"kolo list overdue", "kolo list to-send", "kolo list lent-out --csv")
}

func (c *listCmd) Run(s *session) error {
	return once(s, allPages(func(node *client.Client, token string) (*kolov1.ListCopiesResponse, error) {
		return node.Reports.ListCopies(s.ctx, &kolov1.ListCopiesRequest{List: c.List, Department: c.Department, PageSize: pageSize, PageToken: token})
	}), func(r *kolov1.ListCopiesResponse) {
		c.printList(s, "copy title status since age_days member member_name due fine home host host_due held_at goes_to", "The list is empty.",
			wire.Map(r.GetCopies(), func(one *kolov1.Copy) []string {
				return []string{
					one.GetCopy(), one.GetTitle(), c.status(one), one.GetSince(), number(one.GetAgeDays()), one.GetMember(), one.GetMemberName(),
					one.GetDue(), when(one.GetMember(), "%s", one.GetFine()), one.GetHome(), one.GetHost(), one.GetHostDue(), one.GetHeldAt(), one.GetGoesTo(),
				}
			}))
	})
}

type statisticsCmd struct {
	From       string   `help:"The first day; by default 1 January."                              placeholder:"DATE"`
	To         string   `help:"The last day; by default today."                                   placeholder:"DATE"`
	By         []string `default:"department" help:"Any of day, month, year, department, material, category and stop."`
	Department string   `help:"Only this department."                                             placeholder:"CODE"`
	listFlags
}

func (*statisticsCmd) Help() string {
	return examples("A loan to a department counts at the home, and whatever happens at the host counts there.",
		"kolo statistics", "kolo statistics --from 2026-01-01 --to 2026-12-31 --by month,material --csv", "kolo statistics --department 08 --by stop")
}

func (c *statisticsCmd) Run(s *session) error {
	return once(s, allPages(func(node *client.Client, token string) (*kolov1.GetStatisticsResponse, error) {
		return node.Reports.GetStatistics(s.ctx, &kolov1.GetStatisticsRequest{
			From: c.From, To: c.To, By: c.By, Department: c.Department, PageSize: pageSize, PageToken: token,
		})
	}), func(r *kolov1.GetStatisticsResponse) {
		c.note(s, "From %s to %s:\n", r.GetFrom(), r.GetTo())
		c.printList(s, "period department material category stop loans reading_room reads renewals returns reservations write_offs department_loans "+
			"desk_visits visits internet_visits other_visits",
			"Nothing was recorded.", wire.Map(r.GetRows(), func(row *kolov1.StatisticsRow) []string {
				return append([]string{row.GetPeriod(), row.GetDepartment(), row.GetMaterial(), row.GetCategory(), row.GetStop()}, wire.Map([]uint32{
					row.GetLoans(), row.GetReadingRoom(), row.GetReads(), row.GetRenewals(), row.GetReturns(), row.GetReservations(),
					row.GetWriteOffs(), row.GetDepartmentLoans(), row.GetDeskVisits(), row.GetVisits(), row.GetInternetVisits(), row.GetOtherVisits(),
				}, func(n uint32) string { return ifSo(n > 0 || c.CSV, number(n)) })...)
			}))
	})
}

type historyCmd struct {
	copyArg
	listFlags
}

func (*historyCmd) Help() string {
	return examples("It has what all departments have recorded.", "kolo history 001000001")
}

func (c *historyCmd) Run(s *session) error {
	return once(s, allPages(func(node *client.Client, token string) (*kolov1.GetHistoryResponse, error) {
		return node.Reports.GetHistory(s.ctx, &kolov1.GetHistoryRequest{Copy: c.Copy, PageSize: pageSize, PageToken: token})
	}), func(r *kolov1.GetHistoryResponse) {
		c.printList(s, "at by copy kind member department due amount", "Nothing has happened to it yet.", wire.Map(r.GetEvents(), func(e *kolov1.Event) []string {
			return []string{s.clock(e.GetAt()), e.GetBy(), e.GetCopy(), e.GetKind(), e.GetMember(), e.GetDepartment(), e.GetDue(), e.GetAmount()}
		}))
	})
}
