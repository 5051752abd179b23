package words

import "github.com/kolo-circ/kolo/circ"

// The translations are model-written.

var askAtDesk = phrase{
	"This cannot be done here. Please ask at the desk.",
	"Ovo se ne može obaviti ovdje. Molimo obratite se na pult.",
	"Tega tukaj ni mogoče urediti. Prosimo, oglasite se pri pultu.",
	"Ово се не може обавити овде. Молимо обратите се на пулт.",
}

type worded struct {
	reasons []circ.Reason
	phrase
}

func byReason(all []worded) map[circ.Reason]phrase {
	phrases := map[circ.Reason]phrase{}
	for _, one := range all {
		for _, reason := range one.reasons {
			phrases[reason] = one.phrase
		}
	}
	return phrases
}

var screenRefusals = byReason([]worded{
	{[]circ.Reason{circ.UnknownCopy}, phrase{
		"This item is not known. Please take it to the desk.",
		"Ovaj primjerak nije poznat. Molimo odnesite ga na pult.",
		"Tega izvoda ne poznamo. Prosimo, odnesite ga k pultu.",
		"Овај примерак није познат. Молимо однесите га на пулт.",
	}},
	{[]circ.Reason{circ.UnknownMember, circ.MemberErased}, phrase{
		"This card is not known. Please ask at the desk.",
		"Ova kartica nije poznata. Molimo obratite se na pult.",
		"Te izkaznice ne poznamo. Prosimo, oglasite se pri pultu.",
		"Ова картица није позната. Молимо обратите се на пулт.",
	}},
	{[]circ.Reason{circ.CardReplaced}, phrase{
		"This card has been replaced. Please use your new one.",
		"Ova kartica je zamijenjena. Molimo koristite novu.",
		"Ta izkaznica je bila zamenjana. Prosimo, uporabite novo.",
		"Ова картица је замењена. Молимо користите нову.",
	}},
	{[]circ.Reason{circ.CardBlocked}, phrase{
		"Your card is blocked. Please ask at the desk.",
		"Vaša kartica je blokirana. Molimo obratite se na pult.",
		"Vaša izkaznica je blokirana. Prosimo, oglasite se pri pultu.",
		"Ваша картица је блокирана. Молимо обратите се на пулт.",
	}},
	{[]circ.Reason{circ.WrongCredentials}, phrase{
		"Please enter the right PIN.",
		"Molimo unesite ispravan PIN.",
		"Prosimo, vnesite pravi PIN.",
		"Молимо унесите исправан ПИН.",
	}},
	{[]circ.Reason{circ.TooManyTries}, phrase{
		"There were too many wrong PINs. Please try later, or ask at the desk.",
		"Previše je pogrešnih PIN-ova. Pokušajte kasnije ili se obratite na pult.",
		"Preveč napačnih vnosov PIN. Poskusite pozneje ali se oglasite pri pultu.",
		"Превише је погрешних ПИН-ова. Покушајте касније или се обратите на пулт.",
	}},
	{[]circ.Reason{circ.MembershipExpired}, phrase{
		"Your membership ended on {date}. Please renew it at the desk.",
		"Vaše članstvo je isteklo {date}. Molimo obnovite ga na pultu.",
		"Vaše članstvo je poteklo {date}. Prosimo, podaljšajte ga pri pultu.",
		"Ваше чланство је истекло {date}. Молимо обновите га на пулту.",
	}},
	{[]circ.Reason{circ.DebtTooHigh, circ.PayFirst}, phrase{
		"You owe {money}. Please pay first.",
		"Dugujete {money}. Molimo prvo platite.",
		"Dolgujete {money}. Prosimo, najprej poravnajte dolg.",
		"Дугујете {money}. Молимо прво платите.",
	}},
	{[]circ.Reason{circ.LimitReached, circ.LimitAlone}, phrase{
		"You have reached your limit of loans ({count}). Please return something first.",
		"Dostigli ste najveći broj posudbi ({count}). Molimo prvo nešto vratite.",
		"Dosegli ste največje število izposoj ({count}). Prosimo, najprej kaj vrnite.",
		"Достигли сте највећи број позајмица ({count}). Молимо прво нешто вратите.",
	}},
	{[]circ.Reason{circ.NotKeeper, circ.LentToDepartment}, phrase{
		"This item is lent only by {department}. Please take it to the desk.",
		"Ovaj primjerak posuđuje samo odjel {department}. Molimo odnesite ga na pult.",
		"Ta izvod izposoja le oddelek {department}. Prosimo, odnesite ga k pultu.",
		"Овај примерак позајмљује само одељење {department}. Молимо однесите га на пулт.",
	}},
	{[]circ.Reason{circ.ReturnAtKeeper}, phrase{
		"This item cannot be returned here. Please take it to the desk, or to {department}.",
		"Ovaj primjerak se ne može vratiti ovdje. Odnesite ga na pult ili u odjel {department}.",
		"Tega izvoda ni mogoče vrniti tukaj. Odnesite ga k pultu ali v oddelek {department}.",
		"Овај примерак се не може вратити овде. Однесите га на пулт или у одељење {department}.",
	}},
	{[]circ.Reason{circ.OnLoan}, phrase{
		"This item is still recorded as on loan. Please take it to the desk.",
		"Ovaj primjerak se još vodi kao posuđen. Molimo odnesite ga na pult.",
		"Ta izvod je še zabeležen kot izposojen. Prosimo, odnesite ga k pultu.",
		"Овај примерак се још води као позајмљен. Молимо однесите га на пулт.",
	}},
	{[]circ.Reason{circ.AlreadyBorrowed, circ.AlreadyHas}, phrase{
		"You have this item already.",
		"Ovaj primjerak je već kod Vas.",
		"Ta izvod že imate.",
		"Овај примерак је већ код Вас.",
	}},
	{[]circ.Reason{circ.SetAside, circ.PutAsideAtKiosk}, phrase{
		"This item is reserved. Please take it to the desk.",
		"Ovaj primjerak je rezervisan. Molimo odnesite ga na pult.",
		"Ta izvod je rezerviran. Prosimo, odnesite ga k pultu.",
		"Овај примерак је резервисан. Молимо однесите га на пулт.",
	}},
	{[]circ.Reason{circ.NotLendable, circ.NoLoanPeriod}, phrase{
		"This item is not for loan.",
		"Ovaj primjerak se ne posuđuje.",
		"Ta izvod ni za izposojo.",
		"Овај примерак се не позајмљује.",
	}},
	{[]circ.Reason{circ.NotMainPart}, phrase{
		"This is a part of a set. Please put the whole set down together.",
		"Ovo je dio kompleta. Molimo položite cijeli komplet zajedno.",
		"To je del kompleta. Prosimo, položite ves komplet skupaj.",
		"Ово је део комплета. Молимо положите цео комплет заједно.",
	}},
	{[]circ.Reason{circ.NotYourLoan, circ.NotOnLoan}, phrase{
		"This item is not on loan to you.",
		"Ovaj primjerak nije posuđen Vama.",
		"Ta izvod ni izposojen vam.",
		"Овај примерак није позајмљен Вама.",
	}},
	{[]circ.Reason{circ.NotRenewable, circ.RenewalsUsed, circ.RenewAtDesk}, phrase{
		"This loan cannot be renewed here. It is due {date}.",
		"Ova posudba se ne može produžiti ovdje. Rok je {date}.",
		"Te izposoje tukaj ni mogoče podaljšati. Rok je {date}.",
		"Ова позајмица се не може продужити овде. Рок је {date}.",
	}},
	{[]circ.Reason{circ.SomeoneWaits}, phrase{
		"Someone is waiting for this item, so it cannot be renewed. It is due {date}.",
		"Neko čeka ovaj primjerak, pa se ne može produžiti. Rok je {date}.",
		"Na ta izvod nekdo čaka, zato ga ni mogoče podaljšati. Rok je {date}.",
		"Неко чека овај примерак, па се не може продужити. Рок је {date}.",
	}},
	{[]circ.Reason{circ.NotAllRenewed}, phrase{
		"Some loans could not be renewed ({count}).",
		"Neke posudbe nisu produžene ({count}).",
		"Nekaterih izposoj ni bilo mogoče podaljšati ({count}).",
		"Неке позајмице нису продужене ({count}).",
	}},
	{[]circ.Reason{circ.KeeperUnreachable}, phrase{
		"{department} cannot be reached now. Please try later.",
		"Odjel {department} sada nije dostupan. Molimo pokušajte kasnije.",
		"Oddelek {department} zdaj ni dosegljiv. Prosimo, poskusite pozneje.",
		"Одељење {department} сада није доступно. Молимо покушајте касније.",
	}},
	{[]circ.Reason{circ.NotYetAnswered}, phrase{
		"We have asked the branch that has this item. Please check your account later.",
		"Upit je poslan odjelu koji ima ovaj primjerak. Provjerite svoj račun kasnije.",
		"Vprašali smo oddelek, ki ima ta izvod. Pozneje preverite svoj račun.",
		"Упит је послат одељењу које има овај примерак. Проверите свој налог касније.",
	}},
	{[]circ.Reason{circ.AlreadyReserved}, phrase{
		"You have reserved this item already.",
		"Ovaj primjerak ste već rezervisali.",
		"Ta izvod ste že rezervirali.",
		"Овај примерак сте већ резервисали.",
	}},
	{[]circ.Reason{circ.NotReserved}, phrase{
		"You have no reservation for this item.",
		"Nemate rezervaciju za ovaj primjerak.",
		"Za ta izvod nimate rezervacije.",
		"Немате резервацију за овај примерак.",
	}},
	{[]circ.Reason{circ.TooManyReserved}, phrase{
		"You have reached your limit of reservations ({count}).",
		"Dostigli ste najveći broj rezervacija ({count}).",
		"Dosegli ste največje število rezervacij ({count}).",
		"Достигли сте највећи број резервација ({count}).",
	}},
	{[]circ.Reason{circ.DatePassed}, phrase{
		"That date has passed. Please choose a later one.",
		"Taj datum je prošao. Molimo izaberite kasniji.",
		"Ta datum je že mimo. Prosimo, izberite poznejšega.",
		"Тај датум је прошао. Молимо изаберите каснији.",
	}},
	{[]circ.Reason{circ.NoAmount, circ.OtherCurrency, circ.RequestIDReused}, phrase{
		"The payment was not recorded. Please ask at the desk.",
		"Uplata nije evidentirana. Molimo obratite se na pult.",
		"Plačilo ni bilo zabeleženo. Prosimo, oglasite se pri pultu.",
		"Уплата није евидентирана. Молимо обратите се на пулт.",
	}},
	{[]circ.Reason{circ.NodeBarred, circ.CatchingUp, circ.ClockDoubted}, phrase{
		"Self-service is out of order. Please ask at the desk.",
		"Samoposluga ne radi. Molimo obratite se na pult.",
		"Samopostrežba ne deluje. Prosimo, oglasite se pri pultu.",
		"Самоуслуга не ради. Молимо обратите се на пулт.",
	}},
})

var screenWarnings = byReason([]worded{
	{[]circ.Reason{circ.AlreadyFree}, phrase{
		"This item was not on loan.",
		"Ovaj primjerak nije bio posuđen.",
		"Ta izvod ni bil izposojen.",
		"Овај примерак није био позајмљен.",
	}},
	{[]circ.Reason{circ.Fined}, phrase{
		"The fine for this item is {money}.",
		"Zakasnina za ovaj primjerak je {money}.",
		"Zamudnina za ta izvod je {money}.",
		"Закаснина за овај примерак је {money}.",
	}},
	{[]circ.Reason{circ.NotExtended}, phrase{
		"The due date stays {date}.",
		"Rok ostaje {date}.",
		"Rok ostaja {date}.",
		"Рок остаје {date}.",
	}},
	{[]circ.Reason{circ.Overpaid}, phrase{
		"You have paid more than you owe. The rest is kept in your favour.",
		"Platili ste više nego što dugujete. Ostatak ostaje u Vašu korist.",
		"Plačali ste več, kot dolgujete. Razlika ostane v vaše dobro.",
		"Платили сте више него што дугујете. Остатак остаје у Вашу корист.",
	}},
})
