package web

import kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"

func (v *visit) kioskSettings() *kolov1.KioskSettings {
	// The API takes an empty list of bins to mean no change. A first bin with no name, which the API
	// drops, lets the form remove them all.
	return &kolov1.KioskSettings{
		Charset: new(v.field("charset")), Terminator: new(v.field("terminator")), Language: new(v.field("language")),
		PinRequired: new(v.field("pin") != ""), Bins: append([]string{"shelf="}, v.list("bins")...),
	}
}

func (v *visit) showKiosk(kiosk *kolov1.Kiosk, password string) {
	if password != "" {
		v.out.Shown = []shownValue{{text("Login"), kiosk.GetLogin()}, {text("Password"), password}}
	}
}

func addKiosk(v *visit) *kolov1.Verdict {
	added := got(v.Kiosks.AddKiosk(v.ctx, &kolov1.AddKioskRequest{Name: v.field("name"), Department: v.field("department"), Settings: v.kioskSettings()}))
	v.showKiosk(added.GetKiosk(), added.GetPassword())
	return added.GetVerdict()
}

func editKiosk(v *visit) *kolov1.Verdict {
	edited := got(v.Kiosks.EditKiosk(v.ctx, &kolov1.EditKioskRequest{Kiosk: v.field("login"), Settings: v.kioskSettings(), NewPassword: v.field("new-password") != ""}))
	v.showKiosk(edited.GetKiosk(), edited.GetPassword())
	return edited.GetVerdict()
}

func removeKiosk(v *visit) *kolov1.Verdict {
	return got(v.Kiosks.RemoveKiosk(v.ctx, &kolov1.RemoveKioskRequest{Kiosk: v.field("login")})).GetVerdict()
}
