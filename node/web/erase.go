package web

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/kolo-circ/kolo/internal/client"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// erasure summarises an erasure for its page. It keeps only the beginning of each list, since they may
// name every member.
type erasure struct {
	DryRun        bool
	Gone, Staying int
	Erased        []string
	Kept          []*kolov1.KeptMember
}

// takeTime lifts the server's deadlines for a long piece of work.
func (v *visit) takeTime() {
	control := http.NewResponseController(v.w)
	_, _ = control.SetReadDeadline(time.Time{}), control.SetWriteDeadline(time.Time{}) // at worst they stay
}

func erase(v *visit) *kolov1.Verdict {
	request := &kolov1.EraseMembersRequest{DryRun: v.field("dry") != "", Selection: v.selection()}
	if v.form.Has("number") {
		request.Number = new(v.field("number"))
	}
	if years, err := strconv.ParseUint(v.field("years"), 10, 8); err == nil {
		request.Years, request.Selection = new(uint32(years)), cmp.Or(request.GetSelection(), &kolov1.Selection{})
	} else if v.field("years") != "" {
		return v.refuse(text("Check what you typed"))
	}
	v.takeTime()
	v.stamp(request)
	erased, err := client.Gather(v.Privacy.EraseMembers(v.ctx, request))
	v.err = cmp.Or(v.err, err)
	if !isDone(erased.GetVerdict()) {
		return erased.GetVerdict()
	}
	gone, kept := erased.GetErased(), erased.GetKept()
	v.out.Erasure = &erasure{erased.GetDryRun(), len(gone), len(kept), slices.Clone(gone[:min(len(gone), rowsPerPage)]),
		slices.Clone(kept[:min(len(kept), rowsPerPage)])}
	if erased.GetDryRun() {
		v.out.Kind, v.out.Headline = noted, text("Dry run: nothing was changed")
		return erased.GetVerdict()
	}
	v.server.sessions.forget()
	if v.form.Has("number") {
		v.out.next = "/"
	}
	return erased.GetVerdict()
}
