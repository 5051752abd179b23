package web

import (
	"slices"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func staffPage(v *visit) any {
	kiosks := got(v.Kiosks.ListKiosks(v.ctx, &kolov1.ListKiosksRequest{PageSize: 1000})).GetKiosks()
	staff := got(v.Staff.ListStaff(v.ctx, &kolov1.ListStaffRequest{PageToken: v.field("page")}))
	return struct {
		Staff    []*kolov1.Staff
		Next     string
		Kiosks   []*kolov1.Kiosk
		NewKiosk *kolov1.Kiosk
	}{
		slices.DeleteFunc(staff.GetStaff(), func(s *kolov1.Staff) bool {
			return slices.ContainsFunc(kiosks, func(k *kolov1.Kiosk) bool { return k.GetLogin() == s.GetLogin() })
		}),
		staff.GetNextPageToken(), kiosks, &kolov1.Kiosk{PinRequired: true, Language: string(v.style.language)},
	}
}

func addStaff(v *visit) *kolov1.Verdict {
	role := v.field("role")
	if grant, err := circ.ParseGrant(role); err != nil || !grant.Privileges.Has(circ.MayAdminister) {
		role += "@" + v.chosen("department", "all")
	}
	return got(v.Staff.AddStaff(v.ctx, &kolov1.AddStaffRequest{Login: v.field("login"), Name: v.field("name"), Roles: []string{role}, Password: v.form.Get("password")})).GetVerdict()
}

func editStaff(v *visit) *kolov1.Verdict {
	request := &kolov1.EditStaffRequest{Login: v.field("login"), Name: new(v.field("name")), Roles: v.list("roles"), Disabled: new(v.field("disabled") != "")}
	if password := v.form.Get("password"); password != "" {
		request.Password = &password
	}
	return got(v.Staff.EditStaff(v.ctx, request)).GetVerdict()
}
