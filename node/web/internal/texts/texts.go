// Package texts has the web desk's words in each language. The translations are model-written.
package texts

import (
	"cmp"
	"embed"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/words"
)

// Text is an English text, which is also the key to its translations. {1}, {2} and so on stand for values.
type Text string

// Book is one language's file.
type Book struct {
	Texts map[Text]string `toml:"texts"`
	// Reasons words the API's findings, with their values by name. English has only those
	// whose own message speaks of the command line.
	Reasons map[circ.Reason]string `toml:"reasons"`
}

//go:embed *.toml
var files embed.FS

var books = sync.OnceValue(func() map[circ.Language]Book {
	return map[circ.Language]Book{
		circ.English: read("en", strings.Clone), circ.Bosnian: read("bs", strings.Clone), circ.Slovenian: read("sl", strings.Clone),
		circ.SerbianCyrillic: read("sr", strings.Clone), circ.SerbianLatin: read("sr", words.Latin),
	}
})

func read(name string, spell func(string) string) (b Book) {
	file, err := files.ReadFile(name + ".toml")
	if err = cmp.Or(err, toml.Unmarshal([]byte(spell(string(file))), &b)); err != nil {
		panic(fmt.Errorf("%s.toml: %w", name, err)) // it is embedded, and a test reads it
	}
	return b
}

// In gives a language's book.
func In(language circ.Language) Book { return books()[language] }

// Say translates a text, and fills in its values. One that the book lacks stays as it is.
func (b Book) Say(text Text, values ...any) string {
	said := cmp.Or(b.Texts[text], string(text))
	if len(values) == 0 {
		return said
	}
	return circ.Fill(said, func(slot string) string {
		if n, err := strconv.Atoi(slot); err == nil && 0 < n && n <= len(values) {
			return fmt.Sprint(values[n-1])
		}
		return ""
	})
}
