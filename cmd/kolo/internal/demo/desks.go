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

// Login is the administrator of the sample library.
const Login = "demo"

const baseWebPort = 8400

// openDesks serves each node's web desk, with a password that is new at every start.
func (d Demo) openDesks(ctx context.Context) error {
	staff := d.Site(central).Staff
	edited, err := staff.EditStaff(ctx, &kolov1.EditStaffRequest{RequestId: rand.Text(), Login: Login, Password: &d.Password, Disabled: new(false)})
	verdict := edited.GetVerdict()
	if verdict.GetReason() == string(circ.UnknownAccount) {
		var added *kolov1.AddStaffResponse
		added, err = staff.AddStaff(ctx, &kolov1.AddStaffRequest{RequestId: rand.Text(), Login: Login, Name: "Demo", Roles: []string{"administrator"}, Password: d.Password})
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

// Desk gives the address of a department's web desk.
func (d Demo) Desk(code circ.Code) string { return d.desks[code].URL() }
