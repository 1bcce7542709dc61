"""Benchmark files as they are published. Those in `published` are the project's made-up field cases."""

import json
from pathlib import Path

import pytest

from scenarios import load_shop
from scheduler import InputError, InputWarning, read_shop

CASES = Path(__file__).parent / "published"
ROUTES = [[{"M2": 7}, {"M1": 5}, {"M3": 9}], [{"M3": 4}, {"M2": 8}, {"M1": 6}]]
TIMES, MACHINES, PAIRS = "7 5 9\n4 8 6\n", "2 1 3\n3 2 1\n", "2 3\n1 7 0 5 2 9\n2 4 1 8 0 6\n"
HEADED = (
    f"Nb of jobs, Nb of Machines, Time seed :\n 2 3 84061 39819 21 21\nTimes\n{TIMES}Machines\n{MACHINES}"
)
RULE = " ++++++++++\n"
LIBRARY = (
    f"A set of 2 made-up instances.\n  Journal 34,\n  225-251.\n"
    f"{RULE}Each has the number of jobs and machines.\n"
    f"{RULE}\n instance one\n\n{RULE} 1 x 1 instance (Table 1)\n 1 1\n 0 3\n"
    f"{RULE}\n instance Two\n\n{RULE} A 2x3 instance\n{PAIRS} +++++ EOF +++++\n"
)
MATRICES = {"name": "a", "duration_matrix": [[7, 5, 9], [4, 8, 6]], "machines_matrix": [[1, 0, 2], [2, 1, 0]]}


def routes(shop):
    return [[step.times for step in job.operations] for job in shop.jobs]


def test_the_field_cases():
    small = [[{"M1": 3}, {"M2": 2}], [{"M2": 4}, {"M1": 1}]]
    assert routes(load_shop(CASES / "taillard.txt")) == routes(load_shop(CASES / "or-library.txt")) == small
    assert routes(load_shop(CASES / "peer-json.json")) == [[{"M1": 3, "M2": 5}, {"M2": 2}]]
    with pytest.warns(InputWarning, match="times, then machines"):
        shop = load_shop(CASES / "two-matrices.txt")
    assert routes(shop) == [[{"M1": 30}, {"M2": 20}], [{"M2": 40}, {"M1": 10}]]


@pytest.mark.parametrize("name", ["a.txt", "a.jsp", "a"])
@pytest.mark.parametrize(
    "text",
    [
        HEADED,
        f"2 3\nMACHINES:\n{MACHINES}\nTIMES:\n{TIMES}",
        f"2\t3\r\nTimes\r\n7 5\r\n9\r\n4 8 6\r\n{RULE}Machines\r\n1 0 2\r\n2 1 0",
        f"My small instance\n{PAIRS}",
    ],
)
def test_headings_and_descriptions(read, name, text):
    assert routes(read(name, text)) == ROUTES


@pytest.mark.parametrize("text", [f"2 3 5 5 21 21\n{TIMES}\n{MACHINES}", f"2 3\n{MACHINES}{TIMES}"])
def test_matrices_without_headings_are_a_guess(read, text):
    with pytest.warns(InputWarning, match="two matrices"):
        assert routes(read("a.txt", text)) == ROUTES


def test_wrapped_pairs_stay_pairs(read):
    assert routes(read("a.txt", "2 3\n1 7 0\n5 2 9\n2 4 1\n8 0 6\n")) == ROUTES


def test_a_flow_shop_has_a_row_for_each_machine(read):
    with pytest.warns(InputWarning, match="flow shop"):
        shop = read("a.txt", f"number of jobs, number of machines :\n3 2 1 9 9\nprocessing times :\n{TIMES}")
    assert routes(shop) == [[{"M1": 7}, {"M2": 4}], [{"M1": 5}, {"M2": 8}], [{"M1": 9}, {"M2": 6}]]


def test_an_open_shop_is_not_read_in_silence(read):
    with pytest.warns(InputWarning, match="open shops"):
        read("a.txt", f"2 3\nprocessing times :\n{TIMES}machines :\n{MACHINES}")


@pytest.mark.filterwarnings("ignore:.*two matrices")
@pytest.mark.parametrize(
    ("name", "text", "choice"),
    [
        ("a.txt", LIBRARY, "two"),
        ("a.txt", LIBRARY, "2"),
        ("a.txt", HEADED.replace("7", "1") + HEADED, "2"),
        ("a", f"1 2\n3 4\n2 1\n2 3\n{TIMES}{MACHINES}", "2"),
        ("a.json", json.dumps({"x": MATRICES | {"machines_matrix": []}, "y": MATRICES}), "y"),
    ],
)
def test_one_of_several_instances_must_be_chosen(read, name, text, choice):
    with pytest.raises(InputError, match=f"2 instances .* as in {name}#"):
        read(name, text)
    assert routes(read_shop(f"{name}#{choice}")) == routes(load_shop(f"{name}#{choice}")) == ROUTES
    with pytest.raises(InputError, match="unknown instance '3'"):
        load_shop(f"{name}#3")


def test_a_file_may_have_the_sign_in_its_name(read):
    read("a", "1 1\n0 3\n")
    assert routes(read("a#1", PAIRS)) == ROUTES


def test_a_fault_in_an_instance_has_the_files_line(folder):
    Path("a.jsp").write_text(LIBRARY.replace("2 4 1 8", "2 4 1 x"))
    with pytest.raises(InputError, match="line 22, job 2, operation 2: a time must be a number"):
        read_shop("a.jsp#two")


@pytest.mark.parametrize(
    "document",
    [
        MATRICES | {"metadata": {"optimum": 21}},
        MATRICES | {"machines_matrix": [[[1], [0], [2]], [[2], [1], [0]]]},
        {"instance": MATRICES, "job_sequences": [], "metadata": {}},
        {
            "machines": 3,
            "jobs": [
                [
                    [{"processing": time, "machine": int(on[1]) - 1} for on, time in step.items()]
                    for step in job
                ]
                for job in ROUTES
            ],
        },
    ],
)
def test_the_json_of_other_projects(read, document):
    assert routes(read("a.json", json.dumps(document))) == routes(load_shop("a.json")) == ROUTES


def test_the_dates_of_operations_become_those_of_jobs(read):
    dates = {
        "release_dates_matrix": [[2, 0, 9], [0, 0, 0]],
        "due_dates_matrix": [[None, None, 30], [None] * 3],
        "deadlines_matrix": [[None] * 3, [None, None, 40]],
    }
    with pytest.warns(InputWarning, match="deadlines were read as due dates"):
        shop = read("a.json", json.dumps(MATRICES | dates))
    assert [(job.release, job.due) for job in shop.jobs] == [(2, 30), (0, 40)]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", "2 2\n1 2\n2 1\n1 2\n2 1\n", "reads both as Taillard's"),
        ("a.txt", HEADED.replace("4 8 6", "4 8"), "line 5: a row of times must have 3 numbers"),
        ("a.txt", HEADED.replace("3 2 1", "3 2 4"), "line 8, job 2, operation 3: unknown machine 4"),
        ("a.txt", f"2 3\nTimes\n{TIMES}", "the matrix of machines is missing"),
        ("a.txt", PAIRS.replace("\n2 4", "\nand 2 4"), "line 3"),
        ("a.json", MATRICES | {"machines_matrix": [[1, 0, 2], [2]]}, "job 2 must have 3 entries"),
        (
            "a.json",
            MATRICES | {"release_dates_matrix": [[0, 8, 0], [0] * 3]},
            "operation 2: a release of its",
        ),
        (
            "a.json",
            {"machines": 1, "jobs": [[[{"machine": 0, "processing": True}]]]},
            "a time must be a number",
        ),
        ("a.json", {"machines": 1, "jobs": [[[{"machine": 4, "processing": 1}]]]}, "unknown machine 4"),
    ],
)
def test_a_bad_file_gets_the_place_and_the_cause(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(name, content if isinstance(content, str) else json.dumps(content))
