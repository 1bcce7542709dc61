import json
import os
import zipfile
from pathlib import Path

import pytest
from xlsxwriter import Workbook

from scheduler import (
    InputError,
    InputWarning,
    read_shop,
    write_shop,
)
from tests.scheduler.formats.helpers import RICH, TABLE, TWO_JOBS


def test_a_legacy_code_page_is_read_with_a_warning(read):
    with pytest.warns(InputWarning, match="cp1252"):
        shop = read("a.csv", TABLE.replace("M1", "Fräse").encode("cp1252"))
    assert shop.machine_ids == ["Fräse", "M2"]


@pytest.mark.parametrize(
    ("mishap", "raised"),
    [(OSError(28, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(folder, monkeypatch, mishap, raised):
    def fail(descriptor):
        raise mishap

    write_shop(TWO_JOBS, "a.json")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_shop(RICH, "a.json")
    assert read_shop("a.json") == TWO_JOBS
    assert [path.name for path in folder.iterdir()] == ["a.json"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "job,operation,machine,time\nÄÖÜ,1,X,1\n".encode() + b"\xe4,1,X,1", "line 3: not UTF-8"),
        ("a.csv", b"job,operation,machine,time\nA,1,\x1b[2J,1", "row 2, column 'machine'.*control"),
        ("a.json", rb'{"machines": [{"id": "\u001b[2J"}], "jobs": []}', "control character"),
        (
            "a.yaml",
            "machines: [{id: ä}]\njobs: [{id: A, operations: [{times: {a\u0308: 1}}]}]".encode(),
            "only looks like",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*look alike")
def test_damaged_text_is_refused(folder, name, content, message):
    (folder / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_shop(name)


@pytest.mark.parametrize(("suffix", "family"), [("yaml", "u\u0308"), ("json", r"u\u0308")])
def test_a_family_in_two_normal_forms_is_told_of(read, suffix, family):
    machines = '"machines": [{"id": "M", "setups": {"a": {"\u00fc": 5}}}]'
    jobs = '"jobs": [{"id": "A", "family": "$", "operations": [{"times": {"M": 1}}]}]'.replace("$", family)
    with pytest.warns(InputWarning, match=r"'u\\u0308' and '\\xfc' look alike"):
        read(f"a.{suffix}", f"{{{machines}, {jobs}}}")


def test_a_file_past_a_limit_is_refused_before_it_is_worked_on(folder):
    with Path("big.json").open("wb") as file:
        file.truncate(2**28 + 1)
    Path("deep.yaml").write_text("jobs: " + "[" * 40 + "]" * 40)
    Path("many.json").write_text(json.dumps({"machines": [], "jobs": [{"operations": [0] * 1_000_001}]}))
    lines = [f"k{level}: &k{level} [{', '.join([f'*k{level - 1}'] * 9)}]" for level in range(1, 12)]
    Path("laughs.yaml").write_text("\n".join(["k0: &k0 x", *lines]))
    with Workbook("far.xlsx") as file:
        file.add_worksheet().write("XFD1048576", 1)
    with zipfile.ZipFile("other.xlsx", "w") as archive:
        archive.writestr("a.txt", "no workbook")
    causes = {
        "big.json": "limit of 256 MiB",
        "deep.yaml": "nested more than 32",
        "many.json": "limit of 1,000,000",
        "laughs.yaml": "aliases expand",
        "far.xlsx": "reaches to XFD1048576",
        "other.xlsx": "not a readable workbook",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_shop(name)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Токарный станок", "cp1251"),
        ("数控加工中心 一号车床", "gbk"),
        ("マシニングセンタ 旋盤", "cp932"),
        ("수직 머시닝 센터 선반", "cp949"),
        ("Fräse Größe", "cp1252"),
    ],
)
def test_names_in_a_legacy_code_page(folder, name, encoding):
    Path("a.csv").write_text(f"job,operation,machine,time\nA,1,{name},1\n", encoding)
    with pytest.warns(InputWarning, match="not UTF-8"):
        assert read_shop("a.csv").machine_ids == [name]
