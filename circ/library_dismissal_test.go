package circ_test

import (
	"testing"

	. "github.com/kolo-circ/kolo/circ"
)

func TestADismissalAsksAndSparesItsOwnNode(t *testing.T) {
	s := newScene(func(s *scene) { s.Library.Departments[2].Retired = true })
	expect(t, s.JudgeRevoking(east), Asks, RevokeNode)
	expect(t, s.JudgeRevoking(central), Refused, OwnNode)
	expect(t, s.JudgeRetiring(east, central), Asks, RetireDepartment)
	expect(t, s.JudgeRetiring(east, west), Refused, UnknownDepartment)
	expect(t, newScene(answeringYes(RevokeNode)).JudgeRevoking(east), Done)
	expect(t, newScene(answeringNo(RevokeNode)).JudgeRevoking(east), Refused, Declined)
}
