"""Routing tables as planners, papers and ERP systems lay them out."""

import warnings
from pathlib import Path

import pytest

from scheduler import InputError, InputWarning, read_shop, write_shop
from tests.scheduler.formats.helpers import routes_of, table, workbook
from tests.shops import job, shop_of

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.InputWarning")

HEAD = "job,operation,machine,time\n"
SHAFT = {"A": [{"L": 30}, {"G": 5}]}


@pytest.mark.parametrize(
    "text",
    [
        "Job,Op No,Operation,Machine,Time\nA,20,Grind,G,5\nA,10,Turn,L,30",
        "Job,Operation ID,Operation Name,Machine,Machine Name,Time\nA,OP20,Grind,G,x,5\nA,OP10,Turn,L,y,30",
        "Job,Job name,Seq,Op no,Task,Work center,Time\nA,Shaft,2,7,Grind,G,5\nA,Shaft,1,9,Turn,L,30",
        "job,Op Seq,operation,machine,time\nA,20,Grind,G,5\nA,10,Turn,L,30",
        "job,step,machine,time\nA,2,G,5\nA,1,L,30",
        "job,step,machine,time\nA,Turn,L,30\nA,Grind,G,5",
        "job,step,operation,machine,time\nA,Op 20,Grind,G,5\nA,Op 10,Turn,L,30",
        "job,order,machine,time\nA,2,G,5\nA,1,L,30",
        "order,job,operation,machine,time\n77,A,1,L,30\n77,A,2,G,5",
        "job,operation,work center,machine,time\nA,1,Turning,L,30\nA,2,G,,5",
        "Teil;Maschine;Dauer\nA;L;30\nA;G;5\nSumme;;35",
        "Part,Description,Machine,Minutes\nA,Shaft,L,30\nA,Shaft,G,5",
        HEAD + "A,OP 100 Grind,G,5\nA,OP 20 Turn,L,30",
        HEAD + "A,020-Grind,G,5\nA,010-Turn,L,30",
        HEAD + "A,J1-O2,G,5\nA,J1-O1,L,30",
        HEAD + "A,Grind (20),G,5\nA,Turn (10),L,30",
        HEAD + "A,N20,G,5\nA,N10,L,30",
        HEAD + "A,1,L,30\n,2,G,5\n,,,35",
        "Teil;Pos.;Arbeitsgang;Maschine;Zeit\nA;20;Schleifen;G;5\nA;10;Drehen;L;30",
        HEAD + "A,10a,G,5\nA,10,L,30",
        HEAD + 'A,"O1,2",G,5\nA,"O1,1",L,30',
        HEAD + "A,Cut 2,L,30\nA,Cut 1,G,5",
        HEAD + "A,5-axis cut,L,30\nA,3-axis cut,G,5",
        HEAD + "A,Turn,L,30\n,Total inspection,G,5\n,Total,,35\n\nPrinted on 3 May",
        HEAD + 'A,1,L,30\n"""",2,G,5\nA total,,,35',
        HEAD + "A,,,\n,10,L,30\n,20,G,5",
        HEAD + ",,,min\nA,1,L,30\nA,2,G,5",
        "```\n|job|op|machine|time|\n|---|---|---|---:|\n| A | 1 | L | 30 |\n| A | 2 | G | 5 |\n```",
        "Job,Machine 1,Time 1,Machine 2,Time 2,Machine 3,Time 3\nA,L,30,G,5,,",
        "job,Work center,Operator,Machine Hrs,Unit\nA,L,Ann,30,EA\nA,G,Ann,5,EA",
        "Part,Workstation,Time per unit,Batch size\nA,L,6,5\nA,G,1,5",
        "job,operation,machine,time_min\nA,1,L,30\nA,2,G,5",
    ],
)
def test_one_route_in_many_layouts(folder, text):
    assert routes_of(table(text)) == SHAFT


@pytest.mark.parametrize(
    ("text", "unit", "times"),
    [
        (  # SAP's list of operations
            "Material,Sequence,Operation,Work center,Control key,Operation short text,Base Quantity,Setup,"
            "Unit,Machine,Unit,Labor,Unit\nA,0,0010,L,PP01,Turn,10,0.5,H,20,MIN,9,MIN"
            "\nA,0,0020,G,PP01,Fit,1,0,H,0,MIN,5,MIN",
            "minutes",
            [32, 5],
        ),
        (
            "Auftrag;Material;Vorgang;Arbeitsplatz;Kurztext Vorgang;Vorgangsmenge;Rüstzeit;Einheit;"
            "Maschinenzeit;Einheit\nA;P;0010;L;Drehen;10;15;MIN;1,5;MIN\nA;P;0020;G;Schleifen;10;0;MIN;0,5;"
            "STD",
            "minutes",
            [30, 300],
        ),
        (
            "MATNR\tVORNR\tARBPL\tBMSCH\tVGW01\tVGE01\tVGW02\tVGE02\nA\t10\tL\t100\t1\tH\t50\tH"
            "\nA\t20\tG\t1\t0\tH\t2\tH",
            "hours",
            [1.5, 2],
        ),
        (
            "Artikelnummer;AG;Bezeichnung;Maschinengruppe;tr [min];te [min];Menge\nA;10;Drehen;L;20;2,5;4"
            "\nA;20;Schleifen;G;;1;4",
            "minutes",
            [30, 4],
        ),
        (  # Odoo's bills of materials, and its work orders
            "Product,Operations/Sequence,Operations/Operation,Operations/Work Center,"
            "Operations/Manual Duration\nA,100,Turn,L,30\n,100,Grind,G,5",
            "minutes",
            [30, 5],
        ),
        (
            "Work Order,Work Center,Manufacturing Order,Quantity,Expected Duration\nTurn,L,A,9,30"
            "\nGrind,G,A,9,5",
            None,
            [30, 5],
        ),
        (
            "Stückliste,Vorgang,Arbeitsplatz,Manuelle Dauer\nA,Drehen,L,30\nA,Schleifen,G,5",
            "minutes",
            [30, 5],
        ),
        (  # ERPNext's bills of materials, whose items stand beside the operations
            "ID,Item,Quantity,Item Code (Items),Operation (Operations),Workstation (Operations),"
            "Operation Time (Operations),Fixed Time (Operations),Batch Size (Operations)"
            "\nBOM-1,A,4,Bar,Turn,L,15,0,2\n,,,Pin,Grind,G,5,1,1\n,,,Nut,,,,,",
            None,
            [30, 5],
        ),
        (
            "Routing No.,Operation No.,Work Center No.,Description,Setup Time,Run Time"
            "\nA,10,L,Turn,28,2\nA,20,G,Grind,0,5",
            None,
            [30, 5],
        ),
    ],
)
def test_exports_of_erp_systems(folder, text, unit, times):
    shop = table(text)
    assert (routes_of(shop), shop.time_unit) == ({"A": [{"L": times[0]}, {"G": times[1]}]}, unit)


def test_a_workbook_in_german(folder):
    shop = workbook(
        Arbeitspläne=[["Artikel", "Vorgang", "Arbeitsplatz", "Stückzeit"], ["P", 10, "L", 2]],
        Aufträge=[["Auftragsnummer", "Artikel", "Menge", "Liefertermin"], ["A", "P", 4, "13.01.2027"]],
        Schichten=[["Tage", "Beginn", "Ende"], ["Mo-Fr", "6:00", "24:00"]],
        Feiertage=[["Tag"], ["12.01.2027"]],
        settings=[["start", "2027-01-11"], ["time unit", "h"]],
    )
    assert (routes_of(shop), shop.jobs[0].due) == ({"A": [{"L": 8}]}, 48)
    assert (shop.shifts[0].end, shop.holidays[0].day) == ("24:00", 12)


def test_an_operation_keeps_both_its_number_and_its_name(folder):
    (step,) = table("Teil;Vorgang;Kurztext;Arbeitsplatz;Zeit\nA;0010;Drehen;L;3").jobs[0].operations
    assert (step.code, step.name) == ("0010", "Drehen")


def test_columns_that_meant_nothing_before_leave_a_usual_table_as_it_is(folder):
    more = "description,material,machine time,setup,priority,stage,order date,start date,capacity"
    rows = "A,1,L,30,Shaft,steel,9,yes,ask Ann,1,2027-01-04,2027-01-05,8\nA,2,G,5,Shaft,steel,9,no,,1,,,8"
    assert table(f"{HEAD.strip()},{more}\n{rows}") == shop_of(
        job("A", {"L": 30}, {"G": 5}), machines=["G", "L"]
    )


@pytest.mark.parametrize(
    ("text", "routes"),
    [
        ("Job;Op;M1 (min);M2 (min)\nJ1;O11;4;X\n;O12;0;2,5\nTotal;;4;2,5", {"J1": [{"M1": 4}, {"M2": 2.5}]}),
        (
            "Job,Operation,Processing time,\n,,M1,M2\nJ1,1,4,5\nJ1,2,\u2014,3",
            {"J1": [{"M1": 4, "M2": 5}, {"M2": 3}]},
        ),
        ("part,operation,Lathe,Mill,qty\nJ1,1,4,5,2", {"J1": [{"Lathe": 8, "Mill": 10}]}),
        ("job,operation,Haas,Okuma\nJ1,1,4,\nJ1,2,1,2", {"J1": [{"Haas": 4}, {"Haas": 1, "Okuma": 2}]}),
        (
            "Job,Machine 1,Machine 2\nJ1,4,5\nJ2,,3",
            {"J1": [{"Machine 1": 4}, {"Machine 2": 5}], "J2": [{"Machine 2": 3}]},
        ),
        ("job,operation,machine 1,time 1,machine 2,time 2\nJ1,1,L,4,G,5", {"J1": [{"L": 4, "G": 5}]}),
        (HEAD + "J1,Turn,L,4\n,,K,5\n,Grind,G,1", {"J1": [{"L": 4, "K": 5}, {"G": 1}]}),
        (",M1,M2\nJ1,4,5", {"J1": [{"M1": 4}, {"M2": 5}]}),
        ("Op,Work centre,Run time\n10,L,4\n20,G,1", {"a": [{"L": 4}, {"G": 1}]}),
    ],
)
def test_wide_tables_and_rows_that_lean_on_others(folder, text, routes):
    assert routes_of(table(text)) == routes


@pytest.mark.parametrize(
    ("cell", "time", "times"),
    [
        *((cell, 3, {"M1": 3, "M2": 3}) for cell in ("M1;M2", "M1 | M2", "M1/M2", "M1 or M2", "M1 oder M2")),
        *((cell, 3, {"M1": 3, "M2": 3}) for cell in ("M1 M2", "M1,2", "M1-M2", "['M1', 'M2']", "M1\nM2")),
        ("Lathe / Mill", 3, {"Lathe": 3, "Mill": 3}),
        ("Saw, Haas", 3, {"Saw": 3, "Haas": 3}),
        ("Lathe A, Lathe B or Saw", 3, {"Lathe A": 3, "Lathe B": 3, "Saw": 3}),
        ("M1, M2", "3, 4", {"M1": 3, "M2": 4}),
        ("M1/M2", "3/4", {"M1": 3, "M2": 4}),
        *(
            (name, 3, {name: 3})
            for name in (
                "Saw, large",
                "Press, 200 t",
                "Cut/Bend",
                "R&D",
                "R&amp;D",
                "Saw (big; old)",
                "M/C 1",
                "DMU 50-5",
            )
        ),
    ],
)
def test_a_cell_may_list_machines(folder, cell, time, times):
    assert routes_of(table(f'{HEAD}A,1,"{cell}","{time}"\nB,1,Saw,1'))["A"] == [times]


def test_the_flag_may_name_the_machines_of_a_wide_table(folder):
    Path("a.csv").write_text("job,op,Haas,Okuma,Note\nA,1,4,5,x")
    shop = read_shop("a.csv", columns="Haas=time on machine,Okuma=time on machine")
    assert routes_of(shop) == {"A": [{"Haas": 4, "Okuma": 5}]}


def test_a_setting_or_a_sheet_says_whether_a_cell_is_a_list(folder):
    assert table(f'machine lists,yes\n{HEAD}A,1,"Haas, Okuma",3').machine_ids == ["Haas", "Okuma"]
    assert table(f'machine lists,no\n{HEAD}A,1,"M1, M2",3').machine_ids == ["M1, M2"]
    rows = [HEAD.strip().split(","), ["A", 1, "M1/M2", 3], ["A", 2, "Haas, M1/M2", 3]]
    shop = workbook(routings=rows, machines=[["machine"], ["M1/M2"], ["Haas"]])
    assert routes_of(shop)["A"] == [{"M1/M2": 3}, {"Haas": 3, "M1/M2": 3}]


@pytest.mark.parametrize("name", ["M1, M2", "a;b", "M1 M2", "M1-M3", "M1+M2", "Cut/Bend"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_name_like_a_list_reads_back_as_one(folder, name, suffix):
    write_shop(shop := shop_of(job("A", {name: 1})), f"a.{suffix}")
    with warnings.catch_warnings(action="error"):
        assert read_shop(f"a.{suffix}") == shop


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEAD + "A,1,M1+M2,3", "either machine, or both at once"),
        (HEAD + 'A,1,"M1,M2","3,4"', "may be one time, or one for each machine"),
        (HEAD.strip() + ",pinned\nA,1,M1;M2,3,yes", "a pin needs one"),
        (HEAD + "A,1,L,3\nA,2,L,3\n,3,G,1", "row 4, column 'job': must not be empty, since other jobs"),
        (HEAD + "A,10,L,3\n,20,L,3\n,10,G,1", "row 4, column 'job'.*is this still 'A'"),
        (HEAD + ",1,L,3\nA,2,L,3", "row 2, column 'job': must not be empty"),
        ("job,Fase,machine,time\nA,2,G,5\nA,1,L,3", "'Fase' seems to number the steps.*\"Fase=step\""),
        ("job,operation,Macchina,Tempo\nA,1,2,5\nA,2,1,3", '--columns "Macchina=machine,Tempo=time"'),
        ("job,operation,Macchina,Tempo\nA,1,X,5", "the column 'machine' is missing"),
        ("job,operation,machine,time (weeks)\nA,1,L,3", "the column 'time' is missing"),
        ("job,operation,M1,M2\nA,1,-,-\nA,2,1,2", "row 2, column 'time': no machine has a time"),
        ("job,op no,operation name,machine,time\nA,1,Turn,L,3\nA,1,Mill,M,3", "calls this operation 'Turn'"),
    ],
)
def test_what_is_ambiguous_is_refused(folder, text, cause):
    with pytest.raises(InputError, match=cause):
        table(text)


@pytest.mark.parametrize(
    ("text", "guess"),
    [
        (HEAD + "A,Op20,G,5\nA,Op10,L,3", "'Op10' stands below 'Op20'.*order of their numbers"),
        (HEAD + "A,Cut 2,G,5\nA,Cut 1,L,3", "order of their rows"),
        (HEAD + "A,Op20,G,5\nA,Op10,L,3\nA,Pack,B,1", "order of their rows"),
        ("job,Fase,operation,machine,time\nA,2,Grind,G,5\nA,1,Turn,L,3", "'Fase' seems to number the steps"),
        (HEAD + "A,1,G,5\n,2,L,3", "read as the job above it"),
        (HEAD + "A,1,M1/M2,5", "read as 2 machines"),
        (HEAD + 'A,1,"Haas, Okuma",5', "read as one machine"),
        ("job,machine,time\nA,G,5", "each row is a step"),
        ("job,operation,M1,M2\nA,1,4,5", "read as machines: 'M1', 'M2'"),
        ("job,operation,Arbeitsplatz,time\nA,1,G,5", "read 'Arbeitsplatz' as machine"),
    ],
)
def test_a_guess_is_told(folder, text, guess):
    with pytest.warns(InputWarning, match=guess):
        table(text)
