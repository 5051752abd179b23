package secret

import (
	"strings"
	"testing"
)

func TestOnlyTheSecretMatchesItsHash(t *testing.T) {
	first, second := Hash("1234"), Hash("1234")
	if first == second || !Matches(first, "1234") || Matches(first, "1235") || Matches("", "") || Matches("1234", "1234") {
		t.Errorf("hashes %q and %q", first, second)
	}
}

func TestAHashIsCheckedAtItsOwnCost(t *testing.T) {
	later := cost{memoryKiB: 32 << 10, passes: 3, lanes: 2}.hash("1234", []byte("a salt of another length"), 64)
	if !Matches(later, "1234") || Matches(later, "1235") {
		t.Errorf("%q is misread", later)
	}
	for _, unbearable := range []string{"m=4294967295,t=3,p=2", "m=32768,t=4294967295,p=2", "m=32768,t=0,p=2", "m=32768,t=3,p=0"} {
		if Matches(strings.Replace(later, "m=32768,t=3,p=2", unbearable, 1), "1234") {
			t.Errorf("%s matches", unbearable)
		}
	}
	if empty := usual.hash("", make([]byte, saltBytes), keyBytes); Matches(None, "") || len(None) != len(empty) || None[:54] != empty[:54] {
		t.Errorf("None is not of the usual form, %q", empty)
	}
}
