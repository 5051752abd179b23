package test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func load(t *testing.T, lib *Library, file string) {
	t.Helper()
	Equal(t, "the import's refusal", lib.At(Central).Import(Copies, file).GetFaults(), "[]")
	lib.Settle()
}

func unitsOf(desk *Desk, volume string) []string {
	return wire.Map(desk.Look(volume).GetUnits(), (*kolov1.Copy).GetCopy)
}

func TestAVolumeGrowsIsRoutedAndIsBound(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	east, ana, marko, lejla := lib.At(East), lib.Member(), lib.Member(), lib.Member()
	volume := func(units string) {
		load(t, lib, "inventory_number,title,location,material,units\nV,Zabavnik,EAST,serial,"+units)
	}
	volume("")
	Must(east.Catalogue.SetRouting(t.Context(), &kolov1.SetRoutingRequest{RequestId: "r", Copy: "V", Members: []string{ana, marko}}))
	Equal(t, "the first issue", east.AddIssue("V", "1").Done().Warnings(), "[put_aside]")
	east.Reserve(lejla, "V,1").Done()
	east.Lend(ana, "V").Done()
	east.Return("V,1").Done()
	Equal(t, "on to the next", east.Queue("V,1"), marko+"W "+lejla+"R")
	east.Cancel(marko, "V,1").Done()

	lib.Only(East)
	east.AddIssue("V", "2").Pending()
	east.AddIssue("V", "2").Refused(circ.IssueExists)
	lib.Heal()
	volume("1+2+3")
	Equal(t, "an issue that was pending", east.Queue("V,2"), ana+"W "+marko+"R")
	Equal(t, "and an imported one", east.Queue("V,3"), ana+"W "+marko+"R")
	Contains(t, east.Lend(ana, "V").Refused(circ.ChooseUnit), "V,1 V,2 V,3")
	east.Cancel(marko, "V,2").Done()
	east.Cancel(lejla, "V,1").Done()
	Equal(t, "two at once", len(east.Lend(ana, "V,2+3").Done().GetItems()), 2)

	volume("1-2+3")
	Equal(t, "binding waits while an issue is out", unitsOf(east, "V"), "[V,2 V,3]")
	east.Return("V,2").Done()
	lib.Settle()
	Equal(t, "and then is done", unitsOf(lib.At(Central), "V"), "[V,1-2 V,3]")
	Equal(t, "what is bound is not routed", east.Queue("V,1-2"), "")
	Contains(t, east.Lend(ana, "V,1").Refused(circ.BoundIn), "V,1-2")
	Contains(t, Must(east.Reports.GetHistory(t.Context(), &kolov1.GetHistoryRequest{Copy: "V"})), "issue_added", "regrouped", "V,2")
	lib.Converged()
}

func TestNoPartIsEverInTwoLoanUnits(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, School)
	central, east, ana, marko := lib.At(Central), lib.At(East), lib.Member(), lib.Member()
	const header = "inventory_number,title,location,kit\n"
	const kit, apart = header + "P,Course,EAST,#K#1#2/2##\nK,Course,CEN,K#1#1/2##", header + "P,Course,EAST,\nK,Course,CEN,"
	load(t, lib, apart)
	east.Lend(ana, "P").Done()
	load(t, lib, kit)
	central.Lend(marko, "K").Refused(circ.Regrouping)
	east.Return("P").Done()
	lib.Settle()

	central.Lend("0200000", "P", "K").Done()
	lib.Everywhere("P", Shown{Status: "D", Host: "02"})
	Equal(t, "a kit is one hit", east.Search("course"), "[K]")
	Equal(t, "also by a part", east.Search("IN=P"), "[K]")
	Contains(t, east.Lend(ana, "K", "K").Refused(circ.PartsNotRead), "P")
	Equal(t, "every part's flag", east.Lend(ana, "K", "P").Done().GetItems()[0].GetParts()[1].GetSecurity(), "clear")
	load(t, lib, apart)
	east.Lend(marko, "P", "K").Refused(circ.OnLoan)

	returned := Must(central.Desk.Return(t.Context(), &kolov1.ReturnRequest{
		RequestId: "r", Copies: []string{"K"}, Missing: []*kolov1.MissingPart{{Copy: "P", Status: "8"}},
		Answers: []*kolov1.Answer{{Reason: string(circ.ReturnElsewhere), Yes: true}},
	})).GetResult().GetItems()[0]
	Equal(t, "the flags", returned.GetParts()[0].GetSecurity()+" "+returned.GetParts()[1].GetSecurity(), "set leave")
	lib.Settle()
	Equal(t, "the host knows", east.Look("K").GetParts()[1].GetMissing(), "8")
	central.Return("K", "P").Done()
	lib.Settle()
	east.Lend(ana, "P").Done()
	central.Lend(marko, "K").Done()

	load(t, lib, header+"S,Map,SCHOOL,S#1#1/2##")
	Equal(t, "a kit that lacks a part can be seen", central.Look("S").GetStatus(), "free")
	load(t, lib, header+"T,Map,SCHOOL,S#1#2/2##")
	central.Borrow("T", "S").Done()
	Contains(t, central.Import(Copies, header+"X,T,CEN,X#1#2/2##\nY,T,CEN,nonsense").GetFaults(), "part 1, and no other", "is not a kit's field")
	lib.Converged()
}

func TestSearch(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	const header = "inventory_number,title,author,isbn,year,location,call_number\n"
	load(t, lib, header+`1,На Дрини ћуприја,"Андрић, Иво",0-306-40615-2,1945,CEN,lCEN\u821.163\aANDR
2,Prokleta avlija,"Andrić, Ivo",,1954,EAST,lEAST\u347.31\aANDR
3,Ivo i Đorđe OR not,Primjerić,,1945,CEN,lCA\fII\n1529
4,Jazz,,,,CEN,ML3506 .J38 1990`)
	central, east, member := lib.At(Central), lib.At(East), lib.Member()
	lib.Only(East)
	for query, want := range map[string]string{
		"ivo": "[3 1 2]", "AU=ivo": "[1 2]", "TI=ivo": "[3]", "AU=Андрић TI=prokl?": "[2]", "prokl": "[]", "cuprija na": "[1]",
		"dorde": "[3]", "Ђорђе": "[3]", `"ivo OR NOT`: "[3]", "title:jazz": "[]", "'; DROP TABLE units; --": "[]", "*": "[]",
		"ISBN=978-0-306-40615-7": "[1]", "PY=1945 AU=andric": "[1]", "1945": "[]", "IN=4": "[4]", "IN=% ": "[]",
		"SG=u347.3*": "[2]", "SG=u347.3": "[]", "SG=aAND* TI=drini": "[1]", `SG=lCEN\u821.163\aANDR`: "[1]", `SG=lCEN\u8*`: "[1]",
		"SG=001529*": "[3]", "SG=CA II 1529": "[3]", "SG=ml3506 .j38*": "[4]",
	} {
		Equal(t, query, east.Search(query), want)
	}
	lib.Heal()

	var hits []*kolov1.Copy
	request := &kolov1.SearchRequest{Query: "ivo", PageSize: 2}
	found := Must(central.Catalogue.Search(t.Context(), request))
	load(t, lib, header+"0,Aaa Ivo,,,,CEN,\n1,Renamed,,,,CEN,n7")
	request.PageToken = found.GetNextPageToken()
	hits = slices.Concat(found.GetHits(), Must(central.Catalogue.Search(t.Context(), request)).GetHits())
	Equal(t, "hits keep their numbers", wire.Map(hits, func(c *kolov1.Copy) string { return fmt.Sprint(c.GetHit(), ":", c.GetCopy()) }), "[1:3 2:1 3:2]")
	Equal(t, "the index follows", fmt.Sprint(east.Search("drini"), east.Search("SG=u821*"), east.Search("renamed SG=7")), "[] [] [1]")
	for _, step := range [][2]string{{"1+3", "not_keeper"}, {"1+4", "unknown_hit"}, {"1+2", ""}} {
		Equal(t, "loans so far", central.Loans(member), "[]")
		lent := Must(central.Desk.Lend(t.Context(), &kolov1.LendRequest{RequestId: step[0], Member: member, SearchId: found.GetSearchId(), Hits: step[0]}))
		Equal(t, step[0], lent.GetResult().GetVerdict().GetReason(), step[1])
	}
	Equal(t, "the loans", central.Loans(member), "[1 3]")
}

func TestARequestOnAUnitThatWasBoundMeanwhileSettles(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, east, ana := lib.At(Central), lib.At(East), lib.Member()
	load(t, lib, volumes+"V,Z,T,CEN,serial,1+2")
	central.Lend(ana, "V,1").Done()
	lib.Settle()
	lib.Only(East)
	east.HandIn("V,1").Pending()
	lib.Only(Central)
	central.Return("V,1").Done()
	load(t, lib, volumes+"V,Z,T,CEN,serial,1-2")
	lib.Heal()
	Equal(t, "pending", east.Status().GetPending(), 0)
	lib.Converged()
}

const volumes = "inventory_number,title,title_id,location,material,units\n"

func TestAnImportNeitherRoutesOldIssuesNorLosesNewOnes(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	central, ana := lib.At(Central), lib.Member()
	load(t, lib, volumes+"V,Z,T,CEN,serial,1\nOLD,Z,T,CEN,serial,")
	Must(central.Catalogue.SetRouting(t.Context(), &kolov1.SetRoutingRequest{RequestId: "r", Copy: "V", Members: []string{ana}}))
	central.AddIssue("V", "2").Done()
	load(t, lib, volumes+"V,Z,T,CEN,serial,1\nOLD,Z,T,CEN,serial,1-6+7-12")
	Equal(t, "the queues of a volume that was split", central.Queue("OLD,1-6")+central.Queue("OLD,7-12"), "")
	Equal(t, "after the same file again", unitsOf(central, "V"), "[V,1 V,2]")
}
