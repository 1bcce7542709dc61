import json
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios import load_shop
from scenarios.template import SAMPLE
from scheduler import (
    Fuzzy,
    InputError,
    InputWarning,
    Job,
    Shop,
    read_shop,
    write_shop,
)
from scheduler.formats.yaml_text import parse_yaml, yaml_text
from tests.constrained import constrained_shop
from tests.scheduler.formats.helpers import RICH, TABLE, TWO_JOBS
from tests.shops import job, shop_of
from tests.waits import shop_with

CLASSIC = shop_of(job("J1", {"M1": 3}, {"M2": 2}), job("J2", {"M2": 7}))


@pytest.mark.parametrize(
    ("shop", "suffix"),
    [
        *((RICH, suffix) for suffix in ("json", "yaml", "csv", "tsv", "xlsx")),
        *((load_shop("reman2"), suffix) for suffix in ("ffjs", "csv")),
        (TWO_JOBS, "fjs"),
        (CLASSIC, "txt"),
        (shop_of(job("J1", {"M2": 1}), machines=["M1", "M2"]), "jsp"),
    ],
)
def test_what_is_written_reads_back_the_same(folder, shop, suffix):
    write_shop(shop, f"shop.{suffix}")
    assert read_shop(f"shop.{suffix}") == shop


@given(st.text(st.characters(categories=["L", "N", "P", "S", "Zs"]), min_size=1).map(str.strip).filter(bool))
def test_any_name_survives_any_format_that_has_names(tmp_path_factory, name):
    shop = shop_of(Job(id=name, family=name, operations=[{"name": name, "times": {name: 1}}]))
    for suffix in ("json", "yaml", "csv", "xlsx"):
        path = tmp_path_factory.getbasetemp() / f"names.{suffix}"
        write_shop(shop, path)
        assert read_shop(path) == shop


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.fjs", "2 2\n2 2 1 3 2 4 1 2 2.5\n1 1 1 0"),
        ("a.FJS", "# note\r\n\r\n2\t2\t1.33\r\n2 2 1 3\r\n 2 4 1 2 2.5 1\r\n1 1 0\r\n"),
        ("from-zero.txt", "2 2\n2 2 0 3 1 4 1 1 2.5\n1 1 0 0\n"),
        ("a.csv", TABLE),
        ("a.csv", TABLE.encode("utf-8-sig")),
        ("a.csv", TABLE.replace(",", "\t").encode("utf-16")),
        ("a.csv", "Routings, May\n\n" + TABLE.replace(",", ";").replace(".", ",").upper() + ";;;\n"),
        ("a.csv", "sep=;\n" + TABLE.replace(",", " ; ")),
        ("a.csv", "Machine,Job,Duration,Op\nM2,J1,2.5,2\nM1,J2,0,1\nM1,J1,3,1\nM2,J1,4,1\n"),
        ("a.yml", "machines: [{id: M1}, {id: M2}]\njobs:\n- {id: J1, operations: [{times: {M1: 3, M2: 04}}, "
         "{times: {M2: 25e-1}}]}\n- {<<: {id: J2}, operations: [{times: {M1: 0}}]}"),
    ],
)  # fmt: skip
def test_files_as_people_save_them(read, name, content):
    assert read(name, content) == TWO_JOBS


def test_yaml_ids_stay_as_typed(read):
    shop = read("a.yaml", "machines: [{id: 010}]\njobs: [{id: no, operations: [{times: {010: [1, 2, 3]}}]}]")
    assert shop == shop_of(job("no", {"010": Fuzzy(1, 2, 3)}))


@pytest.mark.parametrize("name", ["0010", "0080", "1.10", "1e3", "7", "name"])
def test_yaml_keeps_codes_and_the_names_of_products_workers_and_tools(read, name):
    text = """
    machines: [{id: M, setters: [$]}]
    workers: [{id: $}]
    tools: [{id: $}]
    products: [{id: $, operations: [{code: $, times: {M: 1}, tools: [$], workers: {M: {$: 2}}}]}]
    jobs: [{id: A, product: $}, {id: B, operations: [{times: {M: 1}, workers: [$]}]}]
    """
    shop = read("a.yaml", text.replace("$", name))
    step = shop.jobs[0].operations[0]
    assert (step.code, step.tools, step.workers) == (name, (name,), {"M": {name: 2}})
    write_shop(shop, "b.yaml")
    assert read_shop("b.yaml") == shop


def test_yaml_quotes_text_that_would_be_read_as_a_number():
    document = {"operation": ["0080", "1e3", "-.5", 80, 1e-5]}
    assert parse_yaml(yaml_text(document)) == document


def shop_json(machine=None, job=None, operation=None, **shop):
    operations = [{"times": {"M1": 1}}, {"times": {"M1": 1}} | (operation or {})]
    jobs = [{"id": "A", "operations": operations} | (job or {})]
    return json.dumps({"machines": [{"id": "M1"} | (machine or {})], "jobs": jobs} | shop)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.fjs", "", "the file is empty"),
        ("a.fjs", "2 2\n1 1 1 3\n1 1 2", "line 3, job 2, operation 1: the file ends where a time should be"),
        ("a.fjs", "1 2\n1 1 3 4", "line 2, job 1, operation 1: unknown machine 3"),
        ("a.fjs", "1 2\n1 1 1 -4", "line 2, job 1, operation 1: a time cannot be negative"),
        ("a.fjs", "1 2\n1 1 1 x", "line 2, job 1, operation 1: a time must be a number, not 'x'"),
        ("a.fjs", "1 2\n1 2 1 4 1 5", "machine 1 is listed twice"),
        ("a.fjs", "1 2\n1 1 1 4\n1 1 1 4", "line 3: there is more after the 1 jobs"),
        ("a.fjs", "1e999 2\n1 1 1 4", "the number of jobs must be a whole number"),
        ("a.ffjs", "1 1\n1 1 1 3 2 4", "line 2, job 1, operation 1: [3, 2, 4] is out of order"),
        ("a.jsp", "2 2\n0 1 1 2", "the header announces 2 jobs, but the file has 1"),
        ("a.jsp", "3 2\n0 1 1 2\n0 1 1 2\n0 1", "line 4: the last job seems cut short"),
        ("a.txt", "1 1\n1 1 1 5", "rename it to .jsp or .fjs"),
        ("a.csv", TABLE + "J2,2,M1,", "row 6, column 'time': must not be empty"),
        ("a.csv", TABLE + "J2,2,M1,2,5", "row 6: more cells than the header has"),
        ("a.csv", TABLE + 'J2,2,M1,"1,250"', "row 6, column 'time': '1,250' is ambiguous"),
        ("a.csv", TABLE + "J2,1,M1,5", "row 6, column 'machine': 'M1' is listed twice"),
        (
            "a.csv",
            TABLE.replace("machine", "machne"),
            "row 1: unknown column 'machne'; did you mean 'machine'?",
        ),
        ("a.csv", "job,operation,machine,time,due\nA,1,X,1,5\nA,2,X,1,6", "row 3, column 'due'"),
        ("a.csv", "job,operation,machine,time\nA,cut,X,1\nA,weld,X,1\nA,cut,Y,1", "add a column 'step'"),
        ("a.xlsx", "not a workbook", "not a readable workbook"),
        ("a.doc", "text", "unknown file extension '.doc'"),
        ("a.json", b"\x89PNG\0\0\xff", "not a text file"),
        ("a.json", '{"machines": [', "line 1, column 15: not valid JSON: it ends too early"),
        pytest.param("a.json", "[" * 100_000, "nested too deeply", id="deep"),
        ("a.json", "[]", "must be a mapping"),
        ("a.json", '{"jobs": [], "jobs": []}', "duplicate key 'jobs'"),
        ("a.json", '{"jobs": []}', "the key 'machines' is missing"),
        ("a.json", shop_json(job={"relase": 1}), "job 'A': unknown key 'relase'; did you mean 'release'?"),
        ("a.json", shop_json(job={"release": -1}), "job 'A', release: must be greater than or equal to 0"),
        ("a.json", shop_json(operation={"times": {"M9": 1}}), "job 'A', operation 2: unknown machine 'M9'"),
        ("a.json", shop_json(operation={"times": {}}), "job 'A', operation 2, times: must not be empty"),
        (
            "a.json",
            shop_json(operation={"times": {"M1": -1}}),
            "operation 2, times, M1: a time cannot be negative",
        ),
        ("a.json", shop_json(operation={"times": {"M1": True}}), "M1: a time is a number or"),
        ("a.json", shop_json(operation={"times": {"M1": float("nan")}}), "M1: a time must be a number up to"),
        ("a.json", shop_json(machines=[{"id": "M1"}] * 2), "duplicate machine id 'M1'"),
        ("a.json", shop_json(version=2), "format version 2"),
        ("a.yaml", "jobs: [1\nmachines: 2", "line 2, column 9: not valid YAML"),
        ("a.yaml", "jobs: 1\njobs: 2", "line 2, column 1: duplicate key 'jobs'"),
        ("a.yaml", "jobs: &a [*a]", "an alias refers to itself"),
        ("a.yaml", "jobs: !!python/name:len ''", "is not supported"),
    ],
)
def test_bad_files_get_the_place_and_the_cause(read, name, content, message):
    with pytest.raises(InputError) as refusal:
        read(name, content)
    assert str(refusal.value).startswith(f"{name}: ")
    assert message in str(refusal.value)


def test_a_format_that_would_change_the_problem_needs_consent(folder):
    with pytest.raises(InputError, match="cannot hold fuzzy times or releases"):
        write_shop(RICH, "a.fjs")
    assert not (folder / "a.fjs").exists()
    with pytest.warns(InputWarning, match="written without fuzzy times"):
        write_shop(RICH, "a.fjs", lossy=True)
    assert read_shop("a.fjs").jobs[0].operations[0].times == {"M1": 0, "M2": 2.125}


def test_text_never_becomes_a_formula(folder):
    write_shop(RICH, "a.csv")
    write_shop(RICH, "a.xlsx")
    assert (folder / "a.csv").read_text("utf-8").split("\n")[1].startswith("\"'=1+1")
    with zipfile.ZipFile("a.xlsx") as workbook:
        assert b"<f>" not in workbook.read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize("name", ["name", "id", "job", "after", "times"])
def test_a_machine_or_a_family_may_be_called_like_a_key_in_yaml(folder, name):
    machines = [{"id": name, "setups": {name: {name: 2}}}]
    jobs = [{"id": "J", "family": name, "operations": [{"times": {name: [1, 2, 3]}}]}]
    shop = Shop.model_validate({"machines": machines, "transport": {name: {name: 4}}, "jobs": jobs})
    write_shop(shop, "shop.yaml")
    assert read_shop("shop.yaml") == shop


@pytest.mark.filterwarnings("ignore:.*no job has it")
@pytest.mark.parametrize("shop", [read_shop(SAMPLE), *map(constrained_shop, (0, 1, 2, 4, 5))])
@pytest.mark.parametrize("suffix", ["xlsx", "yaml"])
def test_a_constrained_shop_reads_back_the_same(folder, shop, suffix):
    write_shop(shop, f"shop.{suffix}")
    assert read_shop(f"shop.{suffix}") == shop


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.fjs", "2 2\n1 1 3 4\n1 1 1 -4"),
        ("a.yaml", "machines: [{id: M}]\njobs: [{id: A, operations: [{times: {M: -1}}, {time: 1}]}]"),
        ("a.yaml", "machines: [{id: M}]\njobs: [{id: A, operations: [{times: {X: 1, Y: 1}}]}]"),
    ],
)
def test_other_formats_tell_all_their_errors_too(folder, name, content):
    Path(name).write_text(content)
    with pytest.raises(InputError, match="2 errors"):
        read_shop(name)


def test_a_classic_file_may_wrap_and_have_decimal_commas(folder):
    Path("a.jsp").write_text("2 2\n0 1,5\n1 2 1 3\n0 4\n")
    assert read_shop("a.jsp") == shop_of(job("J1", {"M1": 1.5}, {"M2": 2}), job("J2", {"M2": 3}, {"M1": 4}))


@pytest.mark.parametrize("suffix", ["json", "yaml", "csv", "xlsx"])
def test_a_file_keeps_a_wait(suffix, tmp_path):
    write_shop(shop_with(), tmp_path / f"shop.{suffix}")
    assert read_shop(tmp_path / f"shop.{suffix}") == shop_with()
