package web_test

import (
	"crypto/rand"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/testkit/browsertest"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node/web"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	password   = "made-up password"
	ana, marko = "0100001", "0100002"
	markup     = `<img src=x onerror="document.title='taken'"> & </td><script>document.title='taken'</script>`
)

const copies = `inventory_number,title,author,location,call_number,material,kit,units,availability
001000001,Na Drini ćuprija,"Andrić, Ivo",CEN,lCEN\u821.163\aANDR,,,,
001000002,Derviš i smrt,"Selimović, Meša",CEN,lCEN\u821.163\aSELI,,,,
001000003,Сеобе,"Црњански, Милош",CEN,lCEN\u821.163\aCRNJ,,,,
001000004,Kameni spavač,"Dizdar, Mak",CEN,lCEN\u821.163\aDIZD,,,,
001000005,Alamut,"Bartol, Vladimir",CEN,lCEN\u821.163.6\aBART,,,,
001000006,Prokleta avlija,"Andrić, Ivo",CEN,lCEN\u821.163\aANDR,,,,
001000007,Српски рјечник,"Караџић, Вук",CEN,lCEN\u811.163\aKARA,,,,4
001000011,Politikin zabavnik,,CEN,lCEN\u05,serial,,1-5+6+7,
001000013,Slovenščina za začetnike,,CEN,lCEN\u811.163.6,,001000013#1#1/3##,,
001000014,Slovenščina za začetnike,,CEN,lCEN\u811.163.6,,001000013#1#2/3##,,
001000015,Slovenščina za začetnike,,CEN,lCEN\u811.163.6,,001000013#1#3/3##,,
002000001,На Дрини ћуприја,"Андрић, Иво",EAST,lEAST\u821.163\aANDR,,,,
002000002,Tvrđava,"Selimović, Meša",EAST,lEAST\u821.163\aSELI,,,,
`

var five = []string{"001000001", "001000002", "001000003", "001000004", "001000005"}

// stocked starts a library with a few books, two members, a clerk and an administrator.
func stocked(t *testing.T, codes ...circ.Code) *Library {
	t.Helper()
	lib := Start(t, codes...)
	central := lib.At(Central)
	lib.Policy("currency = \"BAM\"\n[material.book]\nloan = \"1m\"\nfine_per_day = \"0.10\"\n[price.CARD]\nname = \"A new card\"\namount = \"3.00\"")
	central.Import(Copies, copies, func(o *kolov1.ImportOptions) { o.SkipBad = true })
	central.Import(Members, "number,family_name,given_name,category,expires\n0100001,Primjerić,Ana,006,2027-05-01\n0100002,Огледић,Марко,004,\n")
	for login, role := range map[string]string{"clerk": "clerk@all", "boss": "administrator"} {
		added, err := central.Staff.AddStaff(t.Context(), &kolov1.AddStaffRequest{RequestId: rand.Text(), Login: login, Roles: []string{role}, Password: password})
		Check(t, client.Done(added.GetVerdict(), err))
	}
	lib.Settle()
	return lib
}

func serve(t *testing.T, lib *Library, code circ.Code, options web.Options) *web.Server {
	t.Helper()
	options.Listen = "127.0.0.1:0"
	desk := Must(web.Start(lib.Site(code).Dir, options))
	t.Cleanup(func() { Check(t, desk.Stop()) })
	return desk
}

// sitAt signs a browser in at a department's desk, and gives its address.
func sitAt(t *testing.T, browser *browsertest.Browser, lib *Library, code circ.Code, login string) string {
	t.Helper()
	address := serve(t, lib, code, web.Options{}).URL()
	browser.SignIn(address, login, password)
	return address
}
