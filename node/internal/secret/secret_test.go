package secret

import "testing"

func TestOnlyTheSecretMatchesItsHash(t *testing.T) {
	first, second := Hash("1234"), Hash("1234")
	if first == second || !Matches(first, "1234") || Matches(first, "1235") || Matches("", "") || Matches("1234", "1234") {
		t.Errorf("hashes %q and %q", first, second)
	}
}
