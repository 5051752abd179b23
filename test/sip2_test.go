package test

import (
	"crypto/rand"
	"crypto/tls"
	"fmt"
	"net"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/testkit/sip2test"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// kiosk asks in shorthand: @ is the time, and _ a blank one.
type kiosk struct {
	*sip2test.Kiosk
	t               *testing.T
	lib             *Library
	at              *Desk
	login, password string
}

func addKiosk(t *testing.T, lib *Library, at *Desk, settings *kolov1.KioskSettings) *kiosk {
	t.Helper()
	added, err := at.Kiosks.AddKiosk(t.Context(), &kolov1.AddKioskRequest{RequestId: rand.Text(), Name: rand.Text(), Settings: settings})
	Check(t, client.Done(added.GetVerdict(), err))
	return kiosk{t: t, lib: lib, at: at, login: added.GetKiosk().GetLogin(), password: added.GetPassword()}.again()
}

func (k kiosk) connect() *kiosk {
	conn := Must(new(net.Dialer).DialContext(k.t.Context(), "tcp", k.at.Server().KioskAddress()))
	k.t.Cleanup(func() { _ = conn.Close() }) // the node may have closed it
	k.Kiosk = sip2test.New(conn)
	return &k
}

// again logs in on a new connection.
func (k kiosk) again() *kiosk {
	k.t.Helper()
	next := k.connect()
	Check(k.t, next.Login(k.login, k.password))
	return next
}

func (k *kiosk) spell(format string, args ...any) string {
	return fmt.Sprintf(strings.NewReplacer("@", sip2test.Time(k.lib.Now()), "_", sip2test.NoTime).Replace(format), args...)
}

var answerTime = regexp.MustCompile(`2026\d{4}    \d{6}`)

// ask gives the answer, with @ for its own time.
func (k *kiosk) ask(format string, args ...any) string {
	k.t.Helper()
	answer, err := k.Ask(k.spell(format, args...))
	Check(k.t, err)
	if at := answerTime.FindString(answer); at != "" {
		return strings.Replace(answer, at, "@", 1)
	}
	return answer
}

func (k *kiosk) lend(member, book string) string {
	k.t.Helper()
	return k.ask("11NN@_AO|AA%s|AB%s|AD4711|", member, book)
}

func (k *kiosk) giveBack(book string) string {
	k.t.Helper()
	return k.ask("09N@@AP|AO|AB%s|", book)
}

func (k *kiosk) isCutOff(message string) bool {
	_, err := k.Raw(k.spell(message))
	return err != nil
}

func TestAMembersVisitAtAKioskThatIsAlone(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	lib.Policy(fines + "[category.006]\nmax_loans = 5")
	load(t, lib, "inventory_number,title,location\n1,Derviš | smrt,CEN\n2,Seobe,CEN\n3,Tvrđava,CEN")
	central, ana := lib.At(Central), "QXCARD"
	central.Import(Members, "number,family_name,given_name,category,pin\nQXCARD,Primjerić,Ana,006,4711")
	k := addKiosk(t, lib, central, nil)
	central.On("2026-04-28T10:00").Lend(ana, "2").Done()
	lib.Only(Central)
	const fine = "              "
	for _, step := range [][2]string{
		{"23000@AO|AA%s|AC|AD4711|", "24" + fine + "000@AO01|AA%s|AEAna Primjerić|BLY|CQY|BV0.00|"},
		{"11YN@_AO|AA%s|AB 1 |AC|", "121NUY@AO01|AA%s|AB1|AJDerviš   smrt|AH20260702    235959|CK001|"},
		{"15+@AO|AA%s|AB3|", "161Y@AO01|AA%s|BW20260605    235959|BR1|BS01|AB3|AJTvrđava|"},
		{"63000@  Y       AO|AA%s|BP2|BQ9|", "64" + fine + "000@000100010002000000000000AO01|AA%s|AEAna Primjerić|BLY|CQY|BV0.00|CB0005|CC1.00|AU1|PC006|"},
		{"29NN@_AO|AA%s|AB2|", "301YUN@AO01|AA%s|AB2|AJSeobe|AH20260702    235959|CK001|AFThe fine for this item is 0.40 EUR.|"},
		{"63000@   Y      AO|AA%s|", "64" + fine + "000@000100000002000100000000AO01|AA%s|AEAna Primjerić|BLY|CQY|BV0.40|CB0005|CC1.00|AVFINE 0.40|PC006|"},
		{"37@0402EURBV0.40|AO|AA%s|BKt1|", "38Y@AO01|AA%s|BKt1|"},
		{"37@0402EURBV0.40|AO|AA%s|BKt1|", "38Y@AO01|AA%s|BKt1|"},
		{"37@0402USDBV0.40|AO|AA%s|", "38N@AO01|AA%s|AFThe payment was not recorded. Please ask at the desk.|"},
		{"15-@AO|AA%s|AB3|", "161N@AO01|AA%s|AB3|AJTvrđava|"},
		{"65AO|AA%s|", "66100020000@AO01|BM2|BM1|"},
		{"35@AO|AA%s|", "36Y@AO01|AA%s|"},
		{"11YN@_AO|AA%s|AB3|", "120NUN@AO01|AA%s|AB3|AJTvrđava|AH|CK001|AFPlease enter the right PIN.|"},
	} {
		Equal(t, step[0], k.ask(step[0], ana), strings.ReplaceAll(step[1], "%s", ana))
	}
	Equal(t, "the account", central.Statement(ana), "fine 0.40, payment -0.40")
	Equal(t, "an update", k.ask("19@AO|AB1|CHheavy|"), "201@AB1|AJDerviš   smrt|CHheavy|")
	Equal(t, "the copy", k.ask("17@AO|AB1|"), "18040001@AB1|AJDerviš   smrt|CF0|AH20260702    235959|BG01|CK001|AQ01|AP01|CHheavy|")
	Equal(t, "an unknown one", k.ask("17@AO|ABx/'|"), "18010001@ABx/'|AJ|AFThis item is not known. Please take it to the desk.|")
	Contains(t, k.ask("9900402.00"), "98YYYYYY100003@2.00AO01|", "BXYYYYYYYYYYYYYYYY|")
	lib.Heal()
	lib.Converged()
	Contains(t, Must(central.Staff.ListAudit(t.Context(), &kolov1.ListAuditRequest{Actor: k.login})), "SIP2 loan", "SIP2 payment")
	Equal(t, "the password is in", Traces(t, lib.Dir, k.password), "[]")
	for _, secret := range []string{"=4711", ana, k.password} {
		Equal(t, "the log has "+secret, strings.Contains(lib.Log(), secret), false)
	}
}

func TestNoPINNoService(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	central, book := lib.At(Central), lib.Copy("CEN")
	k, trusting := addKiosk(t, lib, central, nil), addKiosk(t, lib, central, &kolov1.KioskSettings{PinRequired: new(false)})
	ana, marko, without := lib.Member("pin=4711"), lib.Member("pin=4711"), lib.Member()
	checked := func() { Contains(t, k.ask("23000@AA%s|AD4711|", ana), "CQY") }
	for _, fields := range []string{"AA" + ana + "|AD", "AA" + ana + "|AD4712", "AA" + marko, "AA" + without + "|AD", "AA0100000", "AA" + central.Member(ana).GetReference() + "|AD4711"} {
		checked()
		Contains(t, k.ask("11NN@_AB%s|%s", book, fields), "120")
		Contains(t, k.ask("63000@  Y       %s", fields), "AE|", "CQN|AF")
		Contains(t, k.ask("11NN@_AB%s|AA%s", book, ana), "120")
	}
	checked()
	lib.Skip(5 * time.Minute)
	Contains(t, k.ask("11NN@_AB%s|AA%s", book, ana), "120")

	Contains(t, trusting.ask("23000@AA%s|AD|", without), "AEPrimjerić|BLY|CQN|")
	Contains(t, trusting.ask("11NN@_AB%s|AA%s|AD0|", book, ana), "120")
	Contains(t, trusting.ask("11NN@_AB%s|AA%s|AD|", book, ana), "121")

	checked()
	lib.Freeze()
	for range 6 {
		trusting.ask("23000@AA%s|AD0|", marko)
	}
	Contains(t, k.ask("23000@AA%s|AD4711|", marko), "CQN", "too many wrong PINs")
}

func TestAKioskFreesOnlyACardThatItBlocked(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	central, ana := lib.At(Central), lib.Member("pin=4711")
	k, other := addKiosk(t, lib, central, nil), addKiosk(t, lib, central, nil)
	Contains(t, k.ask("01Y@AO|ALleft|AA%s|", ana), "24YYYY ", "AE|")
	Equal(t, "who blocked it", central.Member(ana).GetBlockedBy(), k.login)
	Contains(t, k.lend(ana, lib.Copy("CEN")), "120", "Your card is blocked")
	Contains(t, other.ask("25@AO|AA%s|AD4711|", ana), "26YYYY ")
	Contains(t, k.ask("25@AO|AA%s|AD4711|", ana), "26     ")
	central.Edit(ana, &kolov1.MemberFields{Blocked: new(true)})
	k.ask("01Y@AO|ALleft|AA%s|", ana)
	Contains(t, k.ask("25@AO|AA%s|AD4711|", ana), "26YYYY ")
}

func TestOnlyThisDepartmentsKioskIsServed(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central := lib.At(Central)
	k, easts := addKiosk(t, lib, central, nil), addKiosk(t, lib, lib.At(East), nil)
	hire(t, lib, "boss", "administrator")
	for login, secret := range map[string]string{k.login: "", easts.login: easts.password, "boss": password} {
		stranger := k.again()
		Equal(t, login, stranger.ask("9300CN%s|CO%s|", login, secret), "940")
		Contains(t, stranger.ask("9900402.00"), "98Y")
		Equal(t, "and is then cut off", stranger.isCutOff("17@AB1|"), true)
	}
	Must(central.Kiosks.RemoveKiosk(t.Context(), &kolov1.RemoveKioskRequest{RequestId: "r", Kiosk: k.login}))
	Equal(t, "a removed kiosk is cut off", k.isCutOff("9900402.00"), true)
}

func TestBadMessagesGetACleanAnswerOrAClose(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	k := addKiosk(t, lib, lib.At(Central), nil)
	for _, bad := range []string{"9900402.00AY1AZ0000", "11NN", "42hello", "\xff", "17|AB1|" + sip2test.NoTime} {
		Equal(t, bad, Must(k.Raw(bad)), "96AZFEF6")
	}
	whole := k.spell("17@AB1|\r\n\x0017@AB2\r")
	for _, part := range []string{whole[:5], whole[5:]} {
		Must(k.Write([]byte(part)))
	}
	Contains(t, Must(k.Next())+Must(k.Next())+Must(k.Raw("97AZFEF5")), "AB1|", "|18010001")
	Equal(t, "an oversized one", k.isCutOff("17@CH"+strings.Repeat("x", 9000)), true)

	k, answered := k.again(), 0
	for !k.isCutOff("nonsense") {
		answered++
	}
	Equal(t, "bad ones in a row", answered, 8)
}

func TestKiosksOverTLSAndInOtherCharacterSets(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	load(t, lib, "inventory_number,title,location\nČ1,Ђорђе и čaša,CEN")
	central := lib.At(Central)
	k := addKiosk(t, lib, central, &kolov1.KioskSettings{Charset: new("cp1250"), Language: new("sr-Cyrl"), Terminator: new("crlf")})
	lib.Only()
	lib.Kiosks.TLS = true
	lib.Heal()
	Equal(t, "plain text is cut off", k.connect().isCutOff("9900402.00"), true)
	config := tlsAs(t, central, nil)
	config.NextProtos = nil
	k.Kiosk = sip2test.New(tls.Client(k.connect().Conn, config))
	Check(t, k.Login(k.login, k.password))
	Contains(t, k.giveBack("\xc81"), "AJ\xd0or\xf0e i \xe8a\x9aa|", "AFOvaj primerak nije bio pozajmljen.|")
}

func TestManyKiosksAtOnce(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	central, books, member := lib.At(Central), lib.Copies(40, "CEN"), lib.Member()
	first := addKiosk(t, lib, central, &kolov1.KioskSettings{PinRequired: new(false)})
	var all sync.WaitGroup
	for _, book := range books {
		k := first.connect()
		all.Go(func() {
			err := k.Login(k.login, k.password)
			if answer, askErr := k.Ask(k.spell("11NN@_AA%s|AB%s|", member, book)); err != nil || !strings.HasPrefix(answer, "121") {
				t.Error(answer, err, askErr)
			}
		})
	}
	all.Wait()
	Equal(t, "the loans", central.Loans(member), books)
}
