package sip2

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
)

var lines = map[string]string{
	"9300CNkiosk1|COtajna|CP01|AY0AZF5E4":   "93 00 [{CN kiosk1} {CO tajna} {CP 01}] AY0AZ",
	"9900402.00AY1AZfca4":                   "99 00402.00 [] AY1AZ",
	"97AZFEF5":                              "97  [] AZ",
	"9300CNa||COb":                          "93 00 [{CN a} {CO b}] ",
	"9300CNAY1AZ0000|":                      "93 00 [{CN AY1AZ0000}] ",
	"9300CNKAZ1234":                         "93 00 [{CN KAZ1234}] ",
	"65AO|AA1|":                             "65  [{AO } {AA 1}] ",
	"9300CN\xff|":                           "93 00 [{CN \ufffd}] ",
	"9300CNkiosk1|COtajna|CP01|AY1AZF5E4":   errChecksum.Error(),
	"1720260314":                            errMalformed.Error(),
	"9":                                     errMalformed.Error(),
	"1720260314AO|AB0001234567890123456789": errMalformed.Error(),
}

func TestParsing(t *testing.T) {
	for line, want := range lines {
		r, err := parse([]byte(line), circ.UTF8)
		got := fmt.Sprintf("%s %s %v %s", r.code, r.fixed, r.fields, r.trailer)
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%q reads as %q, want %q", line, got, want)
		}
	}
}

func TestTimes(t *testing.T) {
	local := time.FixedZone("", 3600)
	for text, want := range map[string]int{"20260314    101500": 9, "20260314   Z101500": 10, "20260314   B101500": 8, "20260314   R101500": 15} {
		if got := parseTime(text, local).UTC().Hour(); got != want {
			t.Errorf("%q is at %d UTC, want %d", text, got, want)
		}
	}
	for _, text := range []string{"", strings.Repeat(" ", 18), "20261314    101500", "00010101    000000"} {
		if !parseTime(text, local).IsZero() {
			t.Errorf("%q is taken for a time", text)
		}
	}
}

func TestChecksumsAreOfTheEncodedBytes(t *testing.T) {
	a := newAnswer("101YUN20260314    101500").with("AO", "01").with("AB", "000123456").with("AQ", "01").with("AJ", "Čaša")
	for charset, want := range map[circ.Charset]string{circ.UTF8: "Čaša|AY2AZEFB3\r", "windows-1250": "\xc8a\x9aa|AY2AZF107\r"} {
		if got := string(a.encode("AY2AZ", circ.Terminal{Charset: charset})); !strings.HasSuffix(got, want) {
			t.Errorf("%s: got %q", charset, got)
		}
	}
}

func TestWhatACharacterSetLacksIsSpeltOtherwise(t *testing.T) {
	for charset, want := range map[circ.Charset]string{"ascii": `Djordje "Cuprija" - e?`, "cp850": "Djordje \"Cuprija\" - \x82?", "cp852": "\xd1or\xd0e \"\x8fuprija\" - \x82?"} {
		if got := string(appendText(nil, "Ђорђе „Ćuprija“ – é語", charset)); got != want {
			t.Errorf("%s: got %q, want %q", charset, got, want)
		}
	}
	for _, charset := range circ.Charsets()[2:] {
		if charmaps[charset] == nil {
			t.Errorf("%s has no table", charset)
		}
	}
}

// Whatever comes in and is echoed, the answer is one message with just its own fields.
func FuzzMessages(f *testing.F) {
	for line := range lines {
		f.Add([]byte(line), uint8(0))
	}
	f.Add([]byte("9300CN"+strings.Repeat("｜č", 200)), uint8(1))
	f.Fuzz(func(t *testing.T, line []byte, set uint8) {
		terminal := circ.Terminal{Charset: circ.Charsets()[int(set)%len(circ.Charsets())]}
		r, err := parse(line, terminal.Charset)
		if err != nil {
			return
		}
		parseTime(r.fixed[:min(len(r.fixed), timeWidth)], time.UTC)
		a := newAnswer("9300").with("AJ", string(line))
		for _, f := range r.fields {
			a.with("AB", f.value)
		}
		encoded := a.encode("AY1AZ", terminal)
		echo, err := parse(encoded[:len(encoded)-1], terminal.Charset)
		if err != nil || len(echo.fields) != len(a.fields) || bytes.IndexAny(encoded, "\r\n") != len(encoded)-1 || len(encoded) > 14+len(a.fields)*(maxField+3) {
			t.Errorf("%q is echoed as %q (%v)", line, encoded, err)
		}
	})
}

func TestStrangersAreLetGoWhenIdleOrTooMany(t *testing.T) {
	for name, limits := range map[string]Limits{"idle": {Connections: 9, Login: time.Millisecond}, "too many": {Connections: 1, Login: time.Hour}} {
		listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		ctx, stop := context.WithCancel(t.Context())
		stopped := make(chan struct{})
		go func() {
			(&Server{Logger: slog.New(slog.DiscardHandler), Limits: limits}).Serve(ctx, listener)
			close(stopped)
		}()
		var conns [2]net.Conn
		for i := range conns {
			if conns[i], err = new(net.Dialer).DialContext(ctx, "tcp", listener.Addr().String()); err != nil {
				t.Fatal(err)
			}
		}
		if said, err := io.ReadAll(conns[0]); len(said) > 0 || err != nil {
			t.Errorf("%s: the first got %q and %v", name, said, err)
		}
		stop()
		<-stopped
		_, _ = conns[0].Close(), conns[1].Close() // the server has
	}
}
