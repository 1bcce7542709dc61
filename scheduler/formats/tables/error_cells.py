"""A workbook's cells whose formulas failed, or were never worked out. The library reads them as empty."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

NO_RESULT = "#NO RESULT!"
# Excel's errors in any language, LibreOffice's, and a column too narrow for its figure.
ERROR = re.compile(
    r"#[^\W\d_a-z][^a-z]{1,20}[!?]|#[¡¿][^a-z]{2,20}[!?]|#N/?[ABDV]|#{3,}|(?:Err|Fehler): ?[0-9]{3}"
)
MAY_HAVE_ONE = re.compile(rb"""\bt\s*=\s*["']e["']|[<:]f[\s>/]""")
PLACE = re.compile(r"([A-Za-z]{1,3})([0-9]{1,7})")


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def why_faulty(text: str) -> str | None:
    if text == NO_RESULT:
        return "its formula has no stored result: open the workbook in a spreadsheet, and save it again"
    if ERROR.fullmatch(text):
        return f"it holds the spreadsheet's error {text}: mend the formula, or empty the cell"
    return None


def errors_by_sheet(archive: ZipFile) -> dict[str, dict[tuple[int, int], str]]:
    """Each error's text, by its row and column, counted from 0."""
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= parts.keys():
        return {}
    book, links = (parse(archive.open(parts[it])) for it in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links.iter()}
    errors = {}
    for sheet in (each for each in book.iter() if _tag(each) == "sheet"):
        target = targets.get(next((it for key, it in sheet.items() if key.endswith("}id")), None), "")
        part = parts.get(target.lstrip("/")) or parts.get(f"xl/{target}")
        if part and MAY_HAVE_ONE.search(archive.read(part)):
            errors[sheet.get("name", "")] = dict(_errors_in(archive, part))
    return errors


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _errors_in(archive: ZipFile, part: str) -> Iterator[tuple[tuple[int, int], str]]:
    row = 0
    for _, element in iterparse(archive.open(part)):
        if _tag(element) != "row":
            continue
        row, column = int(element.get("r", row + 1)), 0
        for cell in element:
            place = PLACE.fullmatch(cell.get("r", ""))
            column = column_number(place[1]) if place else column + 1
            inside = {_tag(each): each.text or "" for each in cell}
            if cell.get("t") == "e":
                text = inside.get("v", "")
                yield (row - 1, column - 1), text if why_faulty(text) else "#ERROR!"
            elif "f" in inside and not inside.get("v") and cell.get("t", "n") == "n":
                yield (row - 1, column - 1), NO_RESULT
        element.clear()
