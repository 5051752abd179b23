package demo

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/node/web"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	login       = "demo"
	baseWebPort = 8400
)

// openDesks serves each node's web desk, with a password that is new at every start.
func (d Demo) openDesks(ctx context.Context) error {
	staff := d.Site(central).Staff
	edited, err := staff.EditStaff(ctx, &kolov1.EditStaffRequest{RequestId: rand.Text(), Login: login, Password: &d.password, Disabled: new(false)})
	verdict := edited.GetVerdict()
	if verdict.GetReason() == string(circ.UnknownAccount) {
		var added *kolov1.AddStaffResponse
		added, err = staff.AddStaff(ctx, &kolov1.AddStaffRequest{RequestId: rand.Text(), Login: login, Name: "Demo", Roles: []string{"administrator"}, Password: d.password})
		verdict = added.GetVerdict()
	}
	if err := client.Done(verdict, err); err != nil {
		return err
	}
	for _, site := range d.Sites {
		desk, err := web.Start(site.Dir, web.Options{Listen: fmt.Sprint("127.0.0.1:", baseWebPort+int(site.Code))})
		if err != nil {
			if desk, err = web.Start(site.Dir, web.Options{Listen: "127.0.0.1:0"}); err != nil {
				return err
			}
		}
		d.desks[site.Code] = desk
	}
	return d.Sync(ctx)
}

// Stop stops the desks and the nodes.
func (d Demo) Stop() (err error) {
	for _, desk := range d.desks {
		err = errors.Join(err, desk.Stop())
	}
	return errors.Join(err, d.Library.Stop())
}
