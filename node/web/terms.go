package web

// term is one of the API's fixed names, in words.
type term struct {
	Key  string
	Text text
}

// terms has them by kind, in the order in which a form offers them.
var terms = map[string][]term{
	"status": {
		{"free", text("On the shelf")}, {"C", text("On loan")}, {"S", text("In the reading room")}, {"L", text("Written off")},
		{"B", text("Held")}, {"O", text("Ordered")}, {"W", text("Waiting for pick-up")}, {"D", text("Lent to a department")},
		{"R", text("In the queue")},
	},
	"kind": {
		{"branch", text("Branch")}, {"bookmobile", text("Bookmobile")}, {"manual", text("No computer")},
	},
	"voting": {
		{"auto", text("When needed")}, {"always", text("Always")}, {"never", text("Never")},
	},
	"material": {
		{"book", text("Book")}, {"serial", text("Serial")},
	},
	"method": {
		{"cash", text("In cash")}, {"card", text("By card")}, {"transfer", text("By transfer")},
	},
	"channel": {
		{"print", text("On paper")}, {"email", text("By e-mail")}, {"sms", text("By SMS")},
		{"email,sms", text("By e-mail and SMS")},
	},
	"notice": {
		{"ready", text("Ready for pick-up")}, {"due_soon", text("Due soon")}, {"overdue1", text("First reminder")},
		{"overdue2", text("Second reminder")}, {"overdue3", text("Third reminder")},
	},
	"entry": {
		{"charge", text("Charge")}, {"payment", text("Payment")}, {"waiver", text("Waiver")}, {"reversal", text("Reversal")},
		{"fine", text("Fine")}, {"write_off", text("Write-off")}, {"notice", text("Notice fee")}, {"credit", text("Credit")},
		{"adjustment", text("Adjustment")},
	},
	"event": {
		{"lent", text("Lent")}, {"renewed", text("Renewed")}, {"returned", text("Returned")}, {"handed_in", text("Handed in")},
		{"lent_to_department", text("Lent to a department")}, {"back_home", text("Back at its home")}, {"held", text("Held")},
		{"arrived", text("Arrived")}, {"rehomed", text("Given a new home")}, {"custody_taken", text("Taken by force")},
		{"written_off", text("Written off")}, {"reserved", text("Reserved")}, {"put_aside", text("Put aside")},
		{"cancelled", text("Reservation cancelled")}, {"expired", text("Reservation expired")}, {"read", text("Read here")},
		{"issue_added", text("Issue added")}, {"loan_cancelled", text("Loan cancelled")}, {"loan_restored", text("Loan restored")},
		{"regrouped", text("Regrouped")},
	},
	"check": {
		{"membership_expired", text("expired membership")}, {"card_blocked", text("blocked card")}, {"debt_too_high", text("debt")},
		{"limit_reached", text("loan limit")}, {"limit_while_alone", text("loan limit while alone")},
	},
	"missing": {
		{"8", text("lost")}, {"7", text("mislaid")}, {"6", text("damaged")}, {"3", text("at the bindery")},
	},
	"role": {
		{"clerk", text("Clerk")}, {"supervisor", text("Supervisor")}, {"administrator", text("Administrator")},
		{"service", text("Outside service")},
	},
	"subject": {
		{"copies", text("Copies")}, {"members", text("Members")}, {"loans", text("Open loans")}, {"students", text("Students")},
	},
	"split": {
		{"department", text("Department")}, {"material", text("Material")}, {"category", text("Member category")},
		{"stop", text("Bookmobile stop")},
	},
	"tab": {
		{"loans", text("Loans")}, {"reservations", text("Reservations")}, {"account", text("Account")},
		{"notes", text("Notes and membership")},
	},
	"list": {
		{"to_send", text("To send")}, {"expected", text("Expected")}, {"hosted", text("Hosted here")},
		{"lent_out", text("Lent to departments")},
	},
	"weekday": {
		{"1", text("Mon")}, {"2", text("Tue")}, {"3", text("Wed")}, {"4", text("Thu")}, {"5", text("Fri")}, {"6", text("Sat")},
		{"0", text("Sun")},
	},
	"month": {
		{"1", text("January")}, {"2", text("February")}, {"3", text("March")}, {"4", text("April")}, {"5", text("May")},
		{"6", text("June")}, {"7", text("July")}, {"8", text("August")}, {"9", text("September")}, {"10", text("October")},
		{"11", text("November")}, {"12", text("December")},
	},
	"country": {
		{"at", text("Austria")}, {"hr", text("Croatia")}, {"de", text("Germany")}, {"hu", text("Hungary")}, {"it", text("Italy")},
		{"rs", text("Serbia")}, {"si", text("Slovenia")},
	},
	"category": {
		{"001", text("Preschool children")}, {"002", text("Primary school")}, {"003", text("Secondary school")},
		{"004", text("Full-time students")}, {"005", text("Part-time students")}, {"006", text("Employed")},
		{"007", text("Liberal professions")}, {"008", text("Self-employed")}, {"009", text("Farmers")}, {"010", text("Homemakers")},
		{"011", text("Pensioners")}, {"012", text("Unemployed")}, {"013", text("Foreign citizens")},
		{"014", text("Staff of the parent institution")}, {"015", text("University staff")}, {"016", text("Soldiers")},
		{"017", text("Honorary members")}, {"019", text("Family members")}, {"020", text("Postgraduates")}, {"099", text("Other")},
		{"124", text("Units of the institution")}, {"125", text("Outside bodies")},
	},
	// The API gives these as words, which are their own keys.
	"label": {
		{"", text("up to 7 days")}, {"", text("seven days")}, {"", text("fourteen days")}, {"", text("reading room")},
		{"", text("by the author's permission")}, {"", text("special handling")}, {"", text("not available")},
		{"", text("not at the kiosk")}, {"", text("on order")}, {"", text("in processing")}, {"", text("under revision")},
		{"", text("redirected")}, {"", text("written off")}, {"", text("for exchange")}, {"", text("wanted")},
		{"", text("a part is missing")},
	},
}
