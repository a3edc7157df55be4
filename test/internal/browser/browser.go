// Package browser drives headless Chromium for tests of the console.
package browser

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/flowcharge/flowcharge/test/internal/node"
)

// Browser is one tab. A script error, a failed request or a breach of the content security policy fails the test.
type Browser struct {
	t   *testing.T
	ctx context.Context

	mu       sync.Mutex
	expected []string
}

// Open starts Chromium on a page, in British English.
func Open(t *testing.T, url string) *Browser {
	t.Helper()
	node.Need(t, "chromium", "chromium")
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath("chromium"),
		chromedp.WindowSize(1400, 900),
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.WSURLReadTimeout(node.Patience))
	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	b, messages := &Browser{t: t, ctx: ctx}, chromedp.Console(ctx)
	var listening sync.WaitGroup
	listening.Go(func() {
		for m, err := range messages {
			if err == nil && (m.Type == "error" || m.Type == chromedp.ConsoleException) {
				b.complain(m.Text + " " + m.URL)
			}
		}
	})
	t.Cleanup(func() {
		closeTab()
		stop()
		listening.Wait()
	})
	if _, err := chromedp.Call(ctx, emulation.SetLocaleOverride,
		emulation.SetLocaleOverrideParams{Locale: "en_GB"}); err != nil {
		t.Fatal(err)
	}
	b.run(chromedp.Navigate(url))
	return b
}

func (b *Browser) complain(complaint string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !slices.ContainsFunc(b.expected, func(text string) bool { return strings.Contains(complaint, text) }) {
		b.t.Errorf("the browser says: %s", complaint)
	}
}

// Expect excuses the complaints that hold a text, from now on.
func (b *Browser) Expect(text string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.expected = append(b.expected, text)
}

func try[T any](b *Browser, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(b.ctx, node.Patience)
	defer cancel()
	return chromedp.Run(ctx, action)
}

func (b *Browser) run(action chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if _, err := try(b, action); err != nil {
		b.t.Fatal(err)
	}
}

// holds is false, too, while the page is being replaced.
func (b *Browser) holds(expression string) bool {
	yes, _ := try(b, chromedp.Evaluate[bool]("Boolean("+expression+")"))
	return yes
}

// Check waits until a JavaScript expression is true.
func (b *Browser) Check(expression string) {
	b.t.Helper()
	for deadline := time.Now().Add(node.Patience); !b.holds(expression); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			page, _ := try(b, chromedp.Evaluate[string]("document.body.innerText"))
			b.t.Fatalf("never true: %s\nThe page says:\n%s", expression, page)
		}
	}
}

func quoted(text string) string {
	literal, _ := json.Marshal(text)
	return string(literal)
}

// See waits until the page has loaded and shows each text.
func (b *Browser) See(texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		b.Check(`!document.querySelector("[aria-busy]") && document.body.innerText.includes(` + quoted(text) + `)`)
	}
}

// Click presses the link or button with a text, in the dialog if one is open.
func (b *Browser) Click(text string) {
	b.t.Helper()
	b.Check(fmt.Sprintf(`!document.querySelector("[aria-busy]") &&
		[...(document.querySelector("dialog[open]") ?? document).querySelectorAll("a, button")]
		.filter((e) => e.textContent === %s).some((e) => (e.click(), true))`, quoted(text)))
}

// Type presses keys, wherever the focus is.
func (b *Browser) Type(keys string) {
	b.t.Helper()
	b.run(chromedp.KeyEvent(keys))
}

// Fill empties the input with a name, and types into it.
func (b *Browser) Fill(name, keys string) {
	b.t.Helper()
	b.Check(fmt.Sprintf(`[...document.getElementsByName(%s)].some((e) => (e.value = "", e.focus(), true))`, quoted(name)))
	b.Type(keys)
}

// Upload chooses a file for the input with a name.
func (b *Browser) Upload(name, path string) {
	b.t.Helper()
	b.run(chromedp.SetUploadFiles(chromedp.CSS("[name="+quoted(name)+"]"), []string{path}))
}

// TabTo presses Tab until the control with a text has the focus.
func (b *Browser) TabTo(text string) {
	b.t.Helper()
	for range 50 {
		b.Type(kb.Tab)
		if b.holds("document.activeElement.textContent === " + quoted(text)) {
			return
		}
	}
	b.t.Fatalf("Tab never reaches %q", text)
}

// Resize makes the window a phone's.
func (b *Browser) Resize(width, height int64) {
	b.t.Helper()
	b.run(chromedp.EmulateViewport(width, height))
}
