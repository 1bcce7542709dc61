"""The docs' examples run, their links hold, and the reference names what is public."""

import doctest
import importlib
import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md")), ROOT / "scenarios" / "data" / "README.md"]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name_of(path):
    return path.relative_to(ROOT).as_posix()


def prose_of(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def links_of(page):
    """The file and the anchor of each link that stays inside the repository."""
    links = re.findall(r"]\(([^)#:]*)#?([^):]*)\)", prose_of(page))
    return [((page.parent / target).resolve() if target else page, anchor) for target, anchor in links]


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def has_examples(page):
    return re.search(r"^(shoptwin |```py)", page.read_text("utf-8"), re.MULTILINE)


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=name_of)
def test_the_examples_of_a_page_run_in_order(page, folder, shoptwin):
    """A YAML block is saved under the name in its first line."""
    names = {}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "yaml":
            (folder / code.split()[1]).write_text(code)
        elif language == "python":
            exec(code, names)
        elif language == "pycon":
            session, failures = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0), []
            doctest.DocTestRunner(verbose=False).run(session, out=failures.append, clear_globs=False)
            assert not failures, "".join(failures)
            names = session.globs
        elif language == "sh":
            for line in re.findall(r"^shoptwin ([^#\n]*)", code, re.MULTILINE):
                outcome = shoptwin(line)
                assert outcome.status == 0, outcome.err


@pytest.mark.parametrize("script", sorted((ROOT / "scenarios" / "examples").glob("*.py")), ids=name_of)
def test_an_example_script_is_short_and_prints_its_result(script, folder, capsys):
    assert len(script.read_text().splitlines()) < 40
    runpy.run_path(str(script), run_name="__main__")
    assert re.search(r"\d", capsys.readouterr().out)


def test_links_lead_somewhere():
    for page in PAGES:
        for linked, anchor in links_of(page):
            assert linked.exists(), (name_of(page), linked)
            assert not anchor or anchor in anchors_of(linked), (name_of(page), linked, anchor)


def test_the_index_links_to_every_page():
    index = DOCS / "README.md"
    assert index in dict(links_of(ROOT / "README.md"))
    assert set(PAGES) - set(dict(links_of(index))) == {ROOT / "README.md", index}


def test_the_reference_lists_exactly_the_public_names():
    table = (DOCS / "reference" / "python.md").read_text("utf-8")
    listed, package = {}, None
    for first, names in re.findall(r"^\| (?:`([\w.]+)` )?\| (`.*?) \|", table, re.MULTILINE):
        package = first or package
        listed.setdefault(package, set()).update(re.findall(r"`(\w+)`", names))
    assert len(listed) >= 5
    for package, names in listed.items():
        module = importlib.import_module(package)
        assert names == set(module.__all__)
        assert all(getattr(module, name) for name in names)
    sources = (
        path
        for package in ("events", "scenarios", "scheduler", "twin")
        for path in (ROOT / package).rglob("*.py")
    )
    promising = [
        path.relative_to(ROOT).with_suffix("") for path in sources if "\n__all__ =" in path.read_text("utf-8")
    ]
    assert {".".join(path.parts).removesuffix(".__init__") for path in promising} == set(listed)
