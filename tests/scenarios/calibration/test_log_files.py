"""Logs as people have them. All are made up. Those in `field_cases` are the project's field cases."""

import gzip
import io
import re
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from scheduler import InputError
from tests.scenarios.calibration.helpers import learnt, means

pytestmark = pytest.mark.usefixtures("folder")

CASES = Path(__file__).parent / "field_cases"
SAWN = {("Saw", "S1"): 45}
EVENTS = "job,activity,resource,transition,timestamp\n"


def event(transition, time, more=""):
    keys = {"concept:name": "Saw", "org:resource": "S1"} | (
        {"lifecycle:transition": transition} if transition else {}
    )
    date = f'<x:date key="time:timestamp" value="2027-03-01T{time}:00.000Z"/>'
    strings = "".join(f'<x:string key="{key}" value="{value}"/>' for key, value in keys.items())
    return f"<x:event>{strings}{date}{more}</x:event>"


NESTED = '<x:list key="parts"><x:string key="concept:name" value="a bolt"/></x:list>'
XES = (
    '<?xml version="1.0"?>\n<x:log xmlns:x="http://www.xes-standard.org/">'
    '<x:string key="concept:name" value="L"/>'
    '<x:global scope="event"><x:string key="lifecycle:transition" value="complete"/>'
    '<x:string key="concept:name" value="__INVALID__"/></x:global><x:trace>'
    f"{event('SCHEDULE', '07:00')}{event('Start', '08:00', NESTED)}{event('suspend', '08:30')}"
    f"{event('resume', '09:00')}{event(None, '09:15')}"
    f'<x:string key="concept:name" value="A"/></x:trace></x:log>'
).encode()


def zipped(**files):
    with ZipFile(data := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


@pytest.mark.parametrize("name", ["log-headings.csv", "log-lifecycle.csv", "log-xes.xes"])
def test_the_field_cases_of_one_log(name):
    assert means(CASES / name) == {("Turn", "Lathe"): 31, ("Grind", "Grinder"): 11}


def test_without_a_resource_each_activity_is_a_station():
    result, said = learnt(CASES / "log-no-resource.csv")
    assert (list(result.scenario.shop.machine_ids), "its own station" in said) == (["Grind", "Turn"], True)
    assert means("Fall-ID;Tätigkeit;Beginn;Ende\nA;Saw;0;45") == {("Saw", "Saw"): 45}


@pytest.mark.parametrize(
    "text",
    [
        "case,event,org:resource,startTime,completeTime\n"
        "A,Saw,S1,2027/03/01 08:00:00.000,2027/03/01 08:45:00.000",
        ",case:concept:name,concept:name,org:resource,start_timestamp,time:timestamp\n0,A,Saw,S1,0,45",
        "Work Order,Operation,Workstation,From Time,To Time\nA,Saw,S1,2027-03-01 08:00,2027-03-01 08:45",
        "Auftrag;Vorgang;Kurztext Vorgang;Arbeitsplatz;Iststartdatum;Iststartzeit;Istendedatum;Istendezeit\n"
        "1;0010;Saw;S1;01.03.2027;23:15:00;01.03.2027;24:00:00",
        "AUFNR;VORNR;LTXA1;ARBPL;ISDD;ISDZ;IEDD;IEDZ;STOKZ;STZHL\n1;10;Saw;S1;20270301;80000;20270301;84500;;000\n"
        "2;10;Saw;S1;20270301;90000;20270301;170000;X;000\n2;10;Saw;S1;20270301;90000;20270301;170000;;001\n"
        "3;10;Saw;S1;20270302;90000;00000000;0;;000",
        "Order,Task,Machine,Date,Start,End\nA,Saw,S1,2027-03-01,11:30 PM,12:15 AM",
        "Order,Task,Machine,Start Date,Time,End Date,Time\nA,Saw,S1,2027-03-01,8:00,2027-03-01,8:45",
        "Job,Task,Machine,Start,End,Actual Start,Actual Finish\nA,Saw,S1,0,10,5,50",
        "Job,Task,Machine,Start,Duration (h)\nA,Saw,S1,2027-03-01 08:00,0.75",
        "Job,Task,Machine,End,Duration\nA,Saw,S1,202703010845,45 min",
        "Auftrag;Arbeitsgang;Maschine;Datum;Uhrzeit;Buchung\nA;Saw;S1;01.03.2027;08:45;Ende\n"
        "A;Saw;S1;01.03.2027;08:00;Beginn",
        "job,activity,machine,event,time\nA,Saw,S1,STARTED,0\nA,Saw,,FINISHED,45",
        "job,task,machine,start date,start time,end date,end time\nA,Saw,S1,1 Mar 2027,23:30,2 Mar 2027,0:15",
        "job,task,machine,start date,start time,end date,end time\nA,Saw,S1,46447,23:30,46448,0:15",
        "job,task,machine,start,end\nA,Saw,S1,0,20\n,Saw,S1,20,45",
        "job,activity,machine,start,time\nA,Saw,S1,5,45",
        "job,task,machine,start,duration,status\nA,Saw,S1,5,45,Done\nB,Saw,S1,60,,In progress",
        "case,task,machine,start,end,lifecycle:transition\nA,Saw,S1,5,5,start\nA,Saw,S1,50,50,complete",
        "Case ID,Activity,Resource,Complete Timestamp,Variant index\nA,Start,,2027/03/01 08:00:00.000,1\n"
        "A,Saw,S1,2027/03/01 08:45:00.000,1",
        "job,activity,machine,time\nA,Saw+start,S1,0\nA,Saw+complete,S1,45",
        "job,activity,machine,time\nA,Saw,S1,0\nA,Saw,S1,45",
        EVENTS + "A,Saw,S1,start,20\nA,Saw,S1,complete,45\nA,Saw,S1,complete,20\nA,Saw,S1,start,0",
        EVENTS
        + "A,Saw,S1,start,0\nA,Saw,S1,ate_abort,5\nA,Saw,S1,start,9\nA,Saw,S1,complete,54\nB,Saw,S1,start,60",
    ],
)
def test_usual_headings_and_layouts(text):
    assert means(text) == SAWN


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.xes", XES),
        ("a.xml", XES.decode().encode("utf-16")),
        ("a.XES.GZ", gzip.compress(XES)),
        ("a.xes.gz", XES),
        ("a.zip", zipped(a_xes=XES, DATA_xml="<metadata/>", _a_xes="?")),
        ("a.zip", zipped(a_xes_gz=gzip.compress(XES))),
        ("a.csv.gz", gzip.compress(b"job,activity,resource,start,end\nA,Saw,S1,0,45")),
    ],
    ids=range(7),
)
def test_xes_and_packed_logs(name, content):
    assert means(content, name) == SAWN


def test_the_keys_of_xes_can_be_mapped():
    content = XES.replace(b"org:resource", b"poste")
    assert means(content, "a.xes", columns={"poste": "machine"}) == SAWN


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xes", b'<!DOCTYPE log [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><log>&b;</log>', "entities"),
        ("a.xes", b"<log>" + b"<list>" * 100_000, "nested more than 32 deep"),
        ("a.xes", b'<log a="' + b"a" * 2**23, "a tag or a text in it is over the limit"),
        ("a.xes.gz", gzip.compress(b" " * 2**20) * 3000, "unpacked, it is over the limit"),
        ("a.zip", zipped(a_xes=b" " * (2**24 + 1)), "unpacked, it is over the limit"),
        ("a.zip", zipped(a_xes=XES, b_xes=XES), "several logs"),
        ("a.xes.gz", gzip.compress(XES)[:-20], "cannot be unpacked"),
        ("a.xes", XES[:-30], "line 2: not valid XML: it ends too early"),
        ("a.xes", b"<WorkflowLog/>", "not XES"),
        ("a.xes", XES.replace(b"2027-03-01T0", b"soon"), "event 1, column 'timestamp'"),
        ("a.csv", EVENTS + "A,Saw,S1,start,0\nA,Saw,S1,kaput,45", "'kaput' is no transition"),
        (
            "a.csv",
            "job,task,machine,start,duration\nA,Saw,S1,2027-03-01 08:00,45",
            'duration=duration .min."',
        ),
        ("a.csv", "job,task,machine,debut,end\nA,Saw,S1,0,45", '--columns "debut=start"'),
        ("a.csv", "job,task,machin,start,end\nA,Saw,S1,0,45", '--columns "machin=resource"'),
        ("a.csv", "job,task,machine,machine,start,end\nA,Saw,S1,S2,0,45", "two columns both mean 'resource'"),
    ],
    ids=range(15),
)
def test_a_bad_log_gets_the_cause(name, content, message):
    with pytest.raises(InputError, match=message):
        learnt(content, name)


@pytest.mark.parametrize(
    "text",
    [
        "Ordre;Étape;Poste;Début;Fin\nA;Saw;S1;0;45",
        "job;activity;resource;quand\nA;Saw;S1;2027-03-01 08:00\nA;Saw;S1;2027-03-01 08:45",
    ],
)
def test_a_refusal_gives_a_flag_that_reads_the_log(text):
    with pytest.raises(InputError, match="The headings are") as refusal:
        learnt(text)
    assert means(text, columns=re.search('--columns "(.*)"', str(refusal.value))[1]) == SAWN


def test_the_flag_on_the_command_line(shoptwin):
    Path("log.csv").write_text("job,activity,Poste,Jour,De,A\nA,Saw,S1,2027-03-01,8:00,8:45")
    outcome = shoptwin("calibrate log.csv --out a.yaml --columns Poste=machine,Jour=date,De=start,A=end")
    assert (outcome.status, "S1: 0.75" in Path("a.yaml").read_text()) == (0, True)


@pytest.mark.parametrize(
    "none", ["1900-01-01 00:00:00", "01.01.1900", "0001-01-01T00:00:00Z", "9999-12-31 23:59:59", "31.12.9999"]
)
def test_a_date_that_stands_for_none_is_no_time(none):
    rows = [f"J{n},Saw,S1,2027-03-01 0{n}:00,2027-03-01 0{n}:30,{none},{none}" for n in range(5)]
    rows += [f"Open,Saw,S1,2027-03-01 06:00,{none},,", f"Unstarted,Saw,S1,{none},2027-03-01 08:00,,"]
    result, _ = learnt("job,activity,resource,start,end,release,due\n" + "\n".join(rows))
    scenario = result.scenario
    assert (result.durations[0].mean, scenario.arrivals.rate, scenario.shop.jobs[0].due) == (0.5, 1, None)
    assert [note.examples for note in result.notes] == [
        (f"row 8, column 'start': {none!r} means no date",),
        ("row 7",),
    ]


def test_ends_alone_give_guessed_starts():
    rows = (f"J{n},Saw,S1,complete,{10 * n + 10}\nJ{n},Weld,W1,complete,{10 * n + 14}\n" for n in range(4))
    result, said = learnt(EVENTS + "".join(rows))
    assert [(each.activity, each.mean) for each in result.durations] == [("Saw", 10), ("Weld", 4)]
    assert "not when it started" in said


def options_in(result):
    return {tuple(sorted(step.times)) for job in result.scenario.arrivals.jobs for step in job.operations}


def numbered(*routes, product=None):
    """Three jobs for each route, one after the other."""
    rows = (
        f"J{job},Op {10 * step},{machine},{100 * job + 10 * step},{100 * job + 10 * step + 5},{product or ''}"
        for job, route in enumerate(routes * 3)
        for step, machine in enumerate(route.split(">"), 1)
    )
    return "order,op,machine,start,end,product\n" + "\n".join(rows)


def test_a_number_is_not_the_same_work_in_every_product():
    result, said = learnt(CASES / "log-operation-numbers.csv")
    assert options_in(result) == {("Laser",), ("Brake",), ("Lathe",), ("Grinder",)}
    assert "only numbers" in said
    assert options_in(learnt(numbered("M1>M2", "M3>M2"))[0]) == {("M1",), ("M2",), ("M3",)}
    text = "Auftrag;Material;Vorgang;Maschine;Start;Ende\n"
    text += "A;Pump;10;S1;0;4\nB;Pump;10;S1;4;8\nC;Lid;10;S1;8;9\nD;Lid;10;S1;9;10"
    assert means(text) == {("10 of Pump", "S1"): 4, ("10 of Lid", "S1"): 1}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (numbered("Laser>Bench", "Saw>Bench", product="Lid"), {("Laser", "Saw"), ("Bench",)}),
        (numbered("Lathe 1>Bench", "Lathe 2>Bench"), {("Lathe 1", "Lathe 2"), ("Bench",)}),
        (numbered("A>C", "A>D", "B>C", "B>D"), {("A", "B"), ("C", "D")}),
    ],
)
def test_one_product_keeps_its_choice_of_machines(text, options):
    result, said = learnt(text)
    assert options_in(result) == options
    assert ("is taken for the same work" in said) == ("Lid" not in text)


def spans(heading, *times):
    rows = (f"J{job},Bake,Ovens,{start},{end}" for job, (start, end) in enumerate(times))
    return f"job,activity,{heading},start,end\n" + "\n".join(rows)


def test_a_work_centre_is_several_machines():
    result, said = learnt(CASES / "log-work-centre.csv")
    assert options_in(result) == {("Lathes 1", "Lathes 2", "Lathes 3")}
    assert result.durations[0].time == 1
    assert "at once" in said
    uneven = spans("Arbeitsplatz", (0, 9), (2, 5), (20, 22), (30, 34), (31, 40), (50, 51))
    assert options_in(learnt(uneven)[0]) == {("Ovens 1", "Ovens 2")}


@pytest.mark.parametrize(
    "text",
    [
        spans("work center", (0, 4), (0, 4), (5, 9), (5, 9)),  # batches
        spans("operator", (0, 4), (1, 5), (6, 10), (7, 11)),
        spans("machine", (0, 7), (1, 8), (10, 14), (20, 27), (21, 28), (30, 34)),  # slower beside another
    ],
)
def test_a_resource_that_shares_its_time_is_one_machine_unless_told(text):
    result, said = learnt(text)
    assert (options_in(result), '--capacities "Ovens=2"' in said) == ({("Ovens",)}, True)
    result, said = learnt(text, capacities="ovens=2")
    assert (options_in(result), said) == ({("Ovens 1", "Ovens 2")}, "")


def test_late_bookings_make_no_second_machine():
    late = [(10 * n, 10 * n + 11) for n in range(6)]
    result, said = learnt(spans("work center", *late, (1, 500)))
    assert (options_in(result), said) == ({("Ovens",)}, "")


@pytest.mark.parametrize("capacities", ["Ovens", "Ovens=0", "Ovens=x,A=2", "Kiln=2", {"Ovens": 1.5}, [2]])
def test_faulty_capacities_are_refused(capacities):
    with pytest.raises(InputError, match="capacities: "):
        learnt(spans("machine", (0, 1)), capacities=capacities)
