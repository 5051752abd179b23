package words

import "github.com/kolo-circ/kolo/circ"

// clockMessages are about a clock that a node doubts, or that is moved for practice.
var clockMessages = map[circ.Reason]string{
	circ.ClockDoubted: "This node doubts its computer's clock, which shows {time}. It runs no daily job, and erases nobody. " +
		"Set the clock, or if it is right, run `kolo clock accept`.",
	circ.ClockDoubtedThere: "Department {department} doubts its clock, so it runs no daily job, and nobody can be erased. Set the clock there, or accept it.",
	circ.TodaysDate:        "What is today's date? Take it from a calendar. This node doubts its clock, and its last record is from {time}.",
	circ.UnlikelyDate:      "This node's last record is from {time}. Is today really {date}?",
	circ.DateKnown:         "This node does not need the date: it knows that today is {date}. If that is wrong, set the computers' clocks.",
	circ.NotToday:          "Today cannot be {date}. Check the year.",
	circ.CannotSkip:        "Only the demo skips days while it runs. In another practice library, start every node with `kolo serve --clock +30d`.",
}
