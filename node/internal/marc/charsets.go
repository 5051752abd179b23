package marc

// charset maps the 94 graphic positions of a MARC-8 set; zero is unassigned.
type charset [0x80]rune

// runs builds a set from runs of characters, each keyed by its first position.
func runs(from map[byte]string) *charset {
	var set charset
	for first, run := range from {
		copy(set[first:], []rune(run))
	}
	return &set
}

// secondHalf stands for the right half of a mark that spans two letters.
// Unicode has the whole mark after the first letter, so it is dropped.
const secondHalf = '\uFE21'

var (
	ascii = runs(map[byte]string{
		0x21: "!\"#$%&'()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\\]^_`abcdefghijklmnopqrstuvwxyz{|}~",
	})
	ansel = runs(map[byte]string{
		0x21: "ŁØĐÞÆŒʹ·♭®±ƠƯʼ", 0x30: "ʻłøđþæœʺı£ð", 0x3C: "ơư", 0x40: "°ℓ℗©♯¿¡ß€",
		0x60: "\u0309\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030c\u030a\u0361\uFE21\u0315\u030b\u0310",
		0x70: "\u0327\u0328\u0323\u0324\u0325\u0333\u0332\u0326\u031c\u032e\u0360\uFE21", 0x7E: "\u0313",
	})

	// charsets has the sets by the last byte of their escape sequence.
	charsets = map[byte]*charset{
		'B': ascii, 's': ascii, 'E': ansel,
		'N': runs(map[byte]string{
			0x21: "!\"#$%&'()*+,-./0123456789:;<=>?",
			0x40: "юабцдефгхийклмнопярстужвьызшэщчъЮАБЦДЕФГХИЙКЛМНОПЯРСТУЖВЬЫЗШЭЩЧ",
		}),
		'Q': runs(map[byte]string{0x40: "ґђѓєёѕіїјљњћќўџ", 0x50: "ѣѳѵѫ", 0x5B: "[", 0x5D: "]", 0x5F: "_ҐЂЃЄЁЅІЇЈЉЊЋЌЎЏЪѢѲѴѪ"}),
		'S': runs(map[byte]string{
			0x21: "\u0300\u0301\u0308\u0342\u0313\u0314\u0345", 0x30: "«»“”\u0374͵", 0x3B: "\u0387", 0x3F: "\u037e",
			0x41: "ΑΒ", 0x44: "ΓΔΕϚϜΖΗΘΙΚΛΜΝΞΟΠϞΡΣ", 0x58: "ΤΥΦΧΨΩϠ", 0x61: "αβϐγδεϛϝζηθικλμνξοπϟρσςτυφχψωϡ",
		}),
		'b': runs(map[byte]string{0x28: "₍₎", 0x2B: "₊", 0x2D: "₋", 0x30: "₀₁₂₃₄₅₆₇₈₉"}),
		'p': runs(map[byte]string{0x28: "⁽⁾", 0x2B: "⁺", 0x2D: "⁻", 0x30: "⁰¹²³⁴⁵⁶⁷⁸⁹"}),
		'g': runs(map[byte]string{0x61: "αβγ"}),
	}
)
