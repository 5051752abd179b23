package cli

import (
	"github.com/kolo-circ/kolo/internal/client"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type dailyCmd struct{}

func (*dailyCmd) Help() string {
	return examples("A node does this by itself, once on each day that it runs. It is refused while the node doubts its clock.", "kolo daily")
}

func (*dailyCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.RunDailyJobsResponse, error) {
		return node.Notices.RunDailyJobs(s.ctx, &kolov1.RunDailyJobsRequest{})
	}, func(r *kolov1.RunDailyJobsResponse) {
		if r.GetRan() {
			printf(s.Out, "%s expired, and %s made.\n", count(uint64(r.GetExpired()), "reservation", "reservations"), count(uint64(r.GetNotices()), "notice", "notices"))
		} else {
			printf(s.Out, "The daily jobs have already run today.\n")
		}
	})
}
