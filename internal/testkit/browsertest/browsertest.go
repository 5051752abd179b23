// Package browsertest works the web desk in real Chromium, by keys and clicks, as a librarian would.
package browsertest

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

// Browser is one window. An error in a page's script, or a breach of its content policy, fails the test.
type Browser struct {
	tb  testing.TB
	ctx context.Context //nolint:containedctx // it is chromedp's handle
}

// Start runs $KOLO_CHROMIUM, or one on the PATH. Without any the test is skipped, except in CI.
func Start(tb testing.TB) *Browser {
	tb.Helper()
	path := os.Getenv("KOLO_CHROMIUM")
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		found, _ := exec.LookPath(name)
		path = cmp.Or(path, found)
	}
	if path == "" && os.Getenv("KOLO_CI") != "" {
		tb.Fatal("Chromium is missing")
	} else if path == "" {
		tb.Skip("install Chromium, or set KOLO_CHROMIUM")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.WindowSize(1360, 900), chromedp.WSURLReadTimeout(2*time.Minute),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("accept-lang", "en"), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	process, stop := chromedp.NewExecAllocator(context.Background(), options...)
	tb.Cleanup(stop)
	ctx, closeWindow := chromedp.NewContext(process, chromedp.WithErrorf(func(string, ...any) {}))
	tb.Cleanup(closeWindow)
	b := &Browser{tb, ctx}
	kolotest.Check(tb, chromedp.Do(ctx))
	listening, deafen := context.WithCancel(ctx)
	messages := chromedp.Console(listening)
	var listener sync.WaitGroup
	listener.Go(func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			if message.Exception != nil || strings.Contains(message.Text, "Content Security Policy") {
				tb.Errorf("the browser says: %s", message.Text)
			}
		}
	})
	tb.Cleanup(func() { deafen(); listener.Wait() })
	return b
}

// Do runs chromedp's actions. Its limit only turns a hang into a failure.
func (b *Browser) Do(actions ...chromedp.Action[chromedp.Void]) {
	b.tb.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, 2*time.Minute)
	defer cancel()
	kolotest.Check(b.tb, chromedp.Do(ctx, actions...))
}

// Value gives an expression's value as text. While a page loads, it is empty.
func (b *Browser) Value(expression string) string {
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[any](expression))
	if err != nil || value == nil {
		return ""
	}
	return strings.ReplaceAll(fmt.Sprint(value), "\u00a0", " ")
}

func quoted(text string) string { return string(kolotest.Must(json.Marshal(text))) }

// Text gives what the first element of a selector shows.
func (b *Browser) Text(selector string) string {
	return b.Value("document.querySelector(" + quoted(selector) + ")?.innerText")
}

// Settle waits until the desk has done all that it can.
func (b *Browser) Settle() {
	b.tb.Helper()
	kolotest.Eventually(b.tb, "the desk to be ready", func() bool { return b.Value(`!!document.querySelector("body.scripted:not([data-busy])")`) == "true" })
}

// Shows fails the test unless an element has some words, now that the desk is ready.
func (b *Browser) Shows(selector string, words ...string) {
	b.tb.Helper()
	b.Settle()
	for _, word := range words {
		if !strings.Contains(b.Text(selector), word) {
			b.tb.Fatalf("%s lacks %q. The page has:\n%s", selector, word, b.Text("main"))
		}
	}
}

// Awaits waits for words that come by themselves.
func (b *Browser) Awaits(selector, words string) {
	b.tb.Helper()
	kolotest.Eventually(b.tb, words+" in "+selector, func() bool { return strings.Contains(b.Text(selector), words) })
}

// Open loads an address.
func (b *Browser) Open(address string) {
	b.tb.Helper()
	b.Do(chromedp.Navigate(address))
}

// SignIn signs in at a desk.
func (b *Browser) SignIn(address, login, password string) {
	b.tb.Helper()
	b.Open(address)
	b.Fill("login", login, "password", password)
	b.Do(chromedp.KeyEvent(kb.Enter))
	b.Settle()
}

// Type sends keys to whatever has the focus, and waits for nothing.
func (b *Browser) Type(keys string) {
	b.tb.Helper()
	b.Do(chromedp.KeyEvent(keys))
}

// Scan types numbers as fast as a pad does, each with Enter.
func (b *Browser) Scan(numbers ...string) {
	b.tb.Helper()
	b.Type(strings.Join(numbers, kb.Enter) + kb.Enter)
	b.Settle()
}

// Keys has the desk's keys by their names.
var Keys = map[string]string{"F1": kb.F1, "F2": kb.F2, "F4": kb.F4, "F6": kb.F6, "F7": kb.F7, "F8": kb.F8, "F9": kb.F9, "Esc": kb.Escape}

// Press presses a key, or else clicks the link, button or summary that has these words.
func (b *Browser) Press(name string) {
	b.tb.Helper()
	if key, is := Keys[name]; is {
		b.Type(key)
	} else if b.Value(`(control => (control?.click(), !!control))([...document.querySelectorAll("main :is(a, button, summary)"), ...document.querySelectorAll("a, button")]
		.find(control => control.checkVisibility() && control.innerText.trim() === `+quoted(name)+`))`) != "true" {
		b.tb.Fatalf("there is no %q to press in:\n%s", name, b.Text("main"))
	}
	b.Settle()
}

// Fill sets visible fields, as name and value in turn. A name may follow a form's selector and a space.
func (b *Browser) Fill(pairs ...string) {
	b.tb.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		at := strings.LastIndex(pair[0], " ") + 1
		selector := quoted(pair[0][:at] + `[name="` + pair[0][at:] + `"]`)
		if b.Value(`(field => field && (field.focus(), field.value = `+quoted(pair[1])+`, true))([...document.querySelectorAll(`+selector+`)].find(f => f.checkVisibility()))`) != "true" {
			b.tb.Fatalf("there is no field %s in:\n%s", pair[0], b.Text("main"))
		}
	}
}

// Picture gives a PNG of the whole page.
func (b *Browser) Picture() []byte {
	return kolotest.Must(chromedp.Run(b.ctx, chromedp.FullScreenshot(100)))
}

// Paper gives what printing would, as a PDF.
func (b *Browser) Paper() []byte {
	return kolotest.Must(chromedp.Run(b.ctx, chromedp.PrintToPDF(chromedp.PDFPreferCSSPageSize())))
}
