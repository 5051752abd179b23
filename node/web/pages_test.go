package web_test

import (
	"crypto/rand"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/kolo-circ/kolo/internal/testkit/browsertest"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

//go:embed testdata/audit.js
var audit string

// picture checks what is on screen for contrast, names and width. If KOLO_PICTURES names a folder, it saves it there.
func picture(t *testing.T, b *browsertest.Browser, name string) {
	t.Helper()
	if faults := b.Value(audit); faults != "sound" {
		t.Errorf("%s: %s", name, faults)
	}
	if dir := os.Getenv("KOLO_PICTURES"); dir != "" {
		Check(t, os.WriteFile(filepath.Join(dir, name+".png"), b.Picture(), 0o600))
	}
}

// busy gives every page something to show.
func busy(t *testing.T) *Library {
	t.Helper()
	lib := stocked(t, Central, East, West, Bus, School)
	central, east := lib.At(Central), lib.At(East)
	central.Lend(ana, five[:3]...).Done()
	central.Lend("0800000", five[3]).Done()
	central.Lend("0200000", five[4]).Done()
	east.Lend(ana, "002000001").Done()
	for day, books := 0, lib.Copies(7, "CEN"); day < 18; day++ {
		some := books[:1+day*5%7]
		central.Lend(marko, some...).Done()
		lib.Skip(48 * time.Hour)
		central.Return(some...).Done()
	}
	central.Return(five[2]).Done()
	central.Pay(ana, "0.20")
	central.HandIn("002000001").Done()
	central.Reserve(marko, five[0]).Done()
	central.Reserve(ana, "001000006").Done()
	east.Reserve(ana, five[4]).Done()
	Must(central.Reservations.MakePullList(t.Context(), &kolov1.MakePullListRequest{RequestId: rand.Text()}))
	Must(central.Notices.RunDailyJobs(t.Context(), &kolov1.RunDailyJobsRequest{}))
	Must(central.Kiosks.AddKiosk(t.Context(), &kolov1.AddKioskRequest{RequestId: rand.Text(), Name: "Hall"}))
	lib.Only(East)
	east.Enrol("0900009", "Prvić")
	lib.Only(Central)
	central.Enrol("0900009", "Drugić")
	lib.Heal()
	return lib
}

func TestEveryPageIsLegibleInEachLanguageAndOnATablet(t *testing.T) {
	b, lib := browsertest.Start(t), busy(t)
	address := sitAt(t, b, lib, Central, "boss")
	member := "/member?member=" + ana + "&tab="
	paths := append(strings.Fields(b.Value(`[...document.querySelectorAll(".groups a")].map(a => a.pathname).join(" ")`)),
		member+"loans", member+"reservations", member+"account", member+"notes", "/members?name=", "/enrol", "/copy?number="+five[4], "/transit?list=lent_out", "/sign-in")
	Equal(t, "the menu is whole", len(paths) > 28, true)
	for _, screen := range []struct {
		name, language string
		width          int64
	}{{"page", "en", 1360}, {"tablet", "sr-Cyrl", 800}} {
		b.Do(chromedp.EmulateViewport(screen.width, 900))
		b.Open(address + "/language?to=" + screen.language)
		for _, path := range paths {
			b.Open(address + path)
			Equal(t, "trouble on "+path, b.Text("#outcome")+b.Value("document.documentElement.lang"), screen.language)
			picture(t, b, screen.name+regexp.MustCompile(`\W+`).ReplaceAllString(path, "-"))
		}
	}
	b.Open(address + "/exceptions")
	b.Settle()
	b.Value(`document.querySelector("main td a").click()`)
	b.Awaits(".member-head", "Drugić")
	for language, words := range map[string]string{"bs": "Primjerak", "sl": "Izvod", "sr-Latn": "Primerak", "sr-Cyrl": "Примерак"} {
		b.Open(address + "/language?to=" + language)
		b.Settle()
		b.Scan(marko, five[1])
		b.Shows("#outcome.refused", words+" "+five[1], "2. 7. 2026")
	}
	b.Value(`document.querySelector("#scan").labels[0].remove(), document.querySelector("h1").style.color = "#aaa"`)
	Contains(t, b.Value(audit), "no name", "contrast")
}

func TestSlipsAndNoticesFitTheirPaper(t *testing.T) {
	b, lib := browsertest.Start(t), stocked(t, Central, East)
	central := lib.At(Central)
	central.Lend(ana, five...).Done()
	central.Reserve(marko, five[0]).Done()
	lib.At(East).Lend(marko, "002000001").Done()
	lib.Settle()
	sitAt(t, b, lib, Central, "clerk")
	prints := func(name string, points int, words ...string) {
		t.Helper()
		b.Value("void (window.print = () => {})")
		b.Press("F7")
		Contains(t, b.Value(`document.querySelector("#paper").textContent`), words...)
		paper := b.Paper()
		Equal(t, name+": each page's width", regexp.MustCompile(`/MediaBox \[0 0 \d+`).FindAllString(string(paper), -1), fmt.Sprintf("[/MediaBox [0 0 %d]", points))
		if dir := os.Getenv("KOLO_PICTURES"); dir != "" {
			Check(t, os.WriteFile(filepath.Join(dir, name+".pdf"), paper, 0o600))
		}
	}
	const roll, a4 = 227, 594
	b.Scan(ana)
	prints("receipt", roll, "Ana Primjerić", "Alamut", "until 2 Jul 2026")
	b.Scan("RETURN", five[0])
	prints("pick-up", roll, marko, "Na Drini ćuprija")
	b.Scan("002000001")
	b.Press("F8")
	prints("transit", roll, "Department 02")
	b.Press("Notices")
	picture(t, b, "notices")
	prints("notice", a4, "Марко", "Na Drini ćuprija")
	b.Press("Mark as printed")
	Equal(t, "notices left", central.Waiting(), "[]")
}
