package main

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/testkit/marctest"
)

const (
	departments           = 36
	bookmobile  circ.Code = 36
)

// size keeps the proportions of a capital's library.
type size struct{ copies, members, loans int }

func sizeOf(copies int) size { return size{copies, max(copies/17, 1000), copies * 15 / 170} }

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 6)) } //nolint:gosec // made-up data

// skewed draws below n, so that the k-th is about 1/k as likely as the first.
func skewed(random *rand.Rand, n int) int {
	return min(int(math.Pow(float64(n+1), random.Float64())), n) - 1
}

var syllables = strings.Fields("ba ve go da ži za ki lo me no pa ri so tu fa ho ce ču ša đe lja nje dra sta kro pli vi mo ra te ju ko")

// word gives the k-th word of a made-up language. Common ones are short.
func word(k int) string {
	var out strings.Builder
	for k += len(syllables); k > 0; k /= len(syllables) {
		out.WriteString(syllables[k%len(syllables)])
	}
	return out.String()
}

type title struct{ key, title, author, year, class string }

type item struct {
	number string
	home   circ.Code
}

func location(code circ.Code) string { return "L" + code.String() }

func (t title) callNumber(home circ.Code) string {
	return fmt.Sprintf(`l%s\u%s\a%.5s`, location(home), t.class, strings.ToUpper(t.author))
}

// catalogue makes up titles, the same in every run. Most have a copy or two, and a few dozens.
type catalogue struct {
	random  *rand.Rand
	titles  int
	made    int
	serials [departments + 1]int
	late    int
}

func newCatalogue() *catalogue { return &catalogue{random: seeded(1)} }

func (c *catalogue) next() (t title, items []item) {
	r := c.random
	c.titles++
	words := make([]string, 1+r.IntN(5))
	for i := range words {
		words[i] = word(skewed(r, 200_000))
	}
	writer := 40 + skewed(r, 300_000)*7 + r.IntN(7)
	t = title{
		fmt.Sprint(c.titles), strings.Join(words, " "), word(writer) + "ić, " + word(writer%300), fmt.Sprint(2026 - skewed(r, 90)),
		fmt.Sprintf("%d.%d", 100+skewed(r, 899), skewed(r, 200)),
	}
	for range 1 + skewed(r, 1+skewed(r, 60)) {
		home := circ.Code(1 + skewed(r, departments-1))
		// A department numbers its copies as it buys them, and buys a tenth long after the title came out.
		c.serials[home]++
		number := fmt.Sprintf("%s%08d", home, c.serials[home])
		if r.IntN(10) == 0 {
			c.late++
			number = fmt.Sprintf("%s9%07d", home, c.late*3_141_593%10_000_000)
		}
		c.made++
		items = append(items, item{number, home})
	}
	return t, items
}

func (b *bench) write(name string, fill func(io.Writer)) string {
	file := must(os.CreateTemp(b.dir, name))
	out := bufio.NewWriterSize(file, 1<<20)
	fill(out)
	check(out.Flush())
	check(file.Close())
	return file.Name()
}

// marc writes further titles until the catalogue has some copies.
func (b *bench) marc(c *catalogue, copies int, each func(title, []item)) string {
	return b.write("catalogue", func(out io.Writer) {
		for c.made < copies {
			t, items := c.next()
			fields := []string{"001 " + t.key, "100 1 $a" + t.author, "245 10$a" + t.title, "260   $c" + t.year}
			for _, one := range items {
				fields = append(fields, fmt.Sprintf("952   $p%s$a%s$o%s$ybook", one.number, location(one.home), t.callNumber(one.home)))
			}
			must(io.WriteString(out, marctest.Record(fields...)))
			each(t, items)
		}
	})
}

func card(i int) string { return fmt.Sprintf("5%07d", i) }

// withPIN is how many members have one: hashing is slow by design.
const withPIN, pin = 200, "4711"

func (b *bench) memberFile() string {
	return b.write("members", func(out io.Writer) {
		must(io.WriteString(out, "number,family_name,given_name,category,national_id,email,enrolled,expires,pin\n"))
		for i := range b.size.members {
			must(fmt.Fprintf(out, "%s,%sić,%s,006,ID%d,m%[4]d@example.org,2020-01-01,2099-01-01,%s\n",
				card(i), word(i%5000), word(i%300), i, map[bool]string{true: pin}[i >= b.size.members-withPIN]))
		}
	})
}

// reader draws a member. A fifth of them do half of the borrowing.
func (b *bench) reader(random *rand.Rand) string {
	if random.IntN(8) < 3 {
		return card(random.IntN(b.size.members / 5))
	}
	return card(random.IntN(b.size.members))
}

// policy has every rule on that a loan can meet.
const policy = `max_debt = "50.00"
duplicate_title_check = true
[material.book]
fine_per_day = "0.10"
[category.006]
max_loans = 500
[alone]
max_loans = 400
`
