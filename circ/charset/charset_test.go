package charset

import (
	"errors"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

func saved(t *testing.T, name, text string) string {
	t.Helper()
	c, err := Parse(name)
	if err != nil {
		t.Fatal(err)
	}
	file, err := c.encoding.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func read(file string, named Charset) (string, Choice, error) {
	choice, err := Choose(strings.NewReader(file), named)
	if err != nil {
		return "", choice, err
	}
	text, err := io.ReadAll(choice.Reader(strings.NewReader(file)))
	return string(text), choice, err
}

func TestTheEncodingIsToldFromTheWords(t *testing.T) {
	local := []string{"Šećerbegović", "Đorđe", "Čolić", "Kovač", "Miloš", "ŽUŽEK", "MILOŠ", "češće", strings.Repeat("plain,", 30000) + "Žižek"}
	for name, texts := range map[string][]string{
		"UTF-8":        append([]string{"plain", "Андрић", "跌布", "é"}, local...),
		"UTF-16":       {"Čolić", "Андрић"},
		"Windows-1250": append([]string{"François", "Müller", "Dąbrowski Łódź", "„Tvrđava“ – roman", "č", "O’Neill", "ČŠ Čolić"}, local...),
		"Windows-1251": {"Андрић", "Ђорђе", "ЊЕГОШ", "Ив", "Иво и Ана, email"},
		"CP852":        local,
		"ISO-8859-2":   {"Šarić Žana"},
		"Windows-1252": {"à la bibliothèque"},
	} {
		for _, text := range texts {
			got, choice, err := read(saved(t, name, "1;"+text+"\n"), Charset{})
			if legacy := !strings.HasPrefix(name, "UTF"); got != "1;"+text+"\n" || choice.Name != name || choice.Guessed != legacy || strings.Contains(choice.Warning, name) != legacy {
				t.Errorf("%.30q in %s reads as %.30q, by %+v (%v)", text, name, got, choice, err)
			}
		}
	}
}

func TestWhatDecides(t *testing.T) {
	cyrillic, _ := Parse("cp1251")
	unmarked, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String("Ime\tПрезиме")
	for name, c := range map[string]struct {
		file  string
		named Charset
		want  string
	}{
		"the name, over the bytes":     {"\xe8", cyrillic, "и"},
		"a mark, over the name":        {"\ufeffč", cyrillic, "č"},
		"UTF-16 without a mark":        {unmarked, Charset{}, "Ime\tПрезиме"},
		"some UTF-8, over a code page": {"Kova\xe8 \xc8oli\xe6 Žižek", Charset{}, "Kova\xe8 \xc8oli\xe6 Žižek"},
	} {
		if got, _, err := read(c.file, c.named); got != c.want {
			t.Errorf("%s: got %q (%v)", name, got, err)
		}
	}
	if _, choice, _ := read("Žižek", cyrillic); !strings.Contains(choice.Warning, "looks like UTF-8") {
		t.Errorf("a wrong name gives %+v", choice)
	}
	if got, _, err := read(saved(t, "gbk", "图书馆借阅系统"), Charset{}); !errors.Is(err, ErrUnknown) {
		t.Errorf("Chinese reads as %q (%v)", got, err)
	}
	if _, err := Parse("klingon"); err == nil {
		t.Error("any name is an encoding")
	}
}

func FuzzChoose(f *testing.F) {
	f.Add("Kova\xe8 \xff\xfe Žižek")
	f.Fuzz(func(t *testing.T, file string) {
		text, choice, err := read(file, Charset{})
		if err != nil && !errors.Is(err, ErrUnknown) || choice.Charset != UTF8 && !utf8.ValidString(text) || choice.Guessed && utf8.ValidString(file) {
			t.Fatalf("it reads as %q, by %+v (%v)", text, choice, err)
		}
	})
}
