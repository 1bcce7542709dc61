"""An XES log (IEEE 1849) as a grid: a row for each event, and a column for each key.

A trace's keys get `case:` in front, as in pm4py's tables.
"""

from collections import Counter
from collections.abc import Callable
from typing import IO
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from scenarios.calibration.logs.packed import CHUNK
from scheduler.errors import InputError
from scheduler.formats.documents import DEEPEST_NESTING
from scheduler.formats.tables.sheets import MOST_CELLS, Cell, Grid, Row

MOST_EVENTS = MOST_CELLS // 4
MOST_KEYS = 200
LONGEST_TAG = 4 * CHUNK  # the parser reads an unfinished tag again with each chunk
JOB, TRANSITION = "case:concept:name", "lifecycle:transition"
NO_VALUE = {"nan", "NaN", "NaT", "__INVALID__"}  # as pm4py and ProM write it


class _Events(ContentHandler):
    """Only the values of keys that `matter` are kept."""

    def __init__(self, matter: Callable[[str], bool]) -> None:
        super().__init__()
        self._matter = matter
        self.rows: list[Row] = []
        self.places = {JOB: 0}
        self.unused: dict[str, None] = {}
        self.tags_seen = 0
        self._open: list[str] = []
        self._texts: dict[str, str] = {}  # equal names share one string
        self._of_event: dict[int, str] = {}
        self._of_trace: dict[int, str] = {}
        self._events: list[dict[int, str]] = []
        self._traces = Counter[str]()
        self._usual_transition = ""

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        tag, opened = name.rpartition(":")[2], self._open
        self.tags_seen += 1
        if not opened and tag != "log":
            raise InputError(f"this is XML, but not XES: it begins with <{tag:.40}>, and not with <log>")
        if len(opened) >= DEEPEST_NESTING:
            raise InputError(f"it is nested more than {DEEPEST_NESTING} deep")
        parent = opened[-1] if opened else ""
        if tag in ("trace", "event") and parent not in ("log", "trace" * (tag == "event")):
            raise InputError(f"this is not valid XES: <{tag}> stands inside <{parent:.40}>")
        if parent == "event":
            self._keep(self._of_event, attrs.get("key", ""), tag, attrs)
        elif parent == "trace" and tag != "event":
            self._keep(self._of_trace, f"case:{attrs.get('key', '')}", tag, attrs)
        elif parent == "global" and attrs.get("key") == TRANSITION:
            # The other globals' values are mere samples, such as `name` or the year 1970.
            self._usual_transition = attrs.get("value", "")
        opened.append(tag)

    def _keep(self, values: dict[int, str], key: str, tag: str, attrs: AttributesImpl) -> None:
        if key not in self.places:
            if key in self.unused:
                return
            if len(self.places) >= MOST_KEYS or not self._matter(key):
                if len(self.unused) < MOST_KEYS:
                    self.unused[key] = None
                return
            self.places[key] = len(self.places)
        if (value := attrs.get("value", "").strip()) not in NO_VALUE:
            values[self.places[key]] = value if tag == "date" else self._texts.setdefault(value, value)

    def endElement(self, name: str) -> None:
        tag = self._open.pop()
        if tag == "event":
            self._events.append(self._of_event)
            self._of_event = {}
            if len(self.rows) + len(self._events) > MOST_EVENTS:
                raise InputError(f"it is over the limit of {MOST_EVENTS:,} events")
            if self._open[-1] == "log":
                self._add({})
        elif tag == "trace":
            job = self._of_trace.get(0) or "trace"
            self._traces[job] += 1
            is_unique = self._traces[job] == 1 and self._of_trace.get(0)
            self._add(self._of_trace | {0: job if is_unique else f"{job} ({self._traces[job]})"})
            self._of_trace = {}

    def _add(self, shared: dict[int, str]) -> None:
        if self._usual_transition.lower() in ("start", "complete") and TRANSITION in self.places:
            shared = shared | {self.places[TRANSITION]: self._usual_transition}
        for event in self._events:
            values = shared | event
            cells: list[Cell] = [values.get(at, "") for at in range(max(values, default=0) + 1)]
            self.rows.append(Row(len(self.rows) + 1, cells))
        self._events = []


def read_xes(stream: IO[bytes], matter: Callable[[str], bool]) -> tuple[Grid, Row]:
    """The events, numbered from 1, and a header for them."""
    events, parser = _Events(matter), create_parser(forbid_dtd=True)
    parser.setContentHandler(events)
    chunk, seen, since_a_tag = stream.read(CHUNK).lstrip(), 0, 0
    if not chunk:
        raise InputError("the file is empty")
    try:
        while chunk:
            parser.feed(chunk)
            since_a_tag = since_a_tag + len(chunk) if seen == events.tags_seen else 0
            if since_a_tag > LONGEST_TAG:
                raise InputError(f"a tag or a text in it is over the limit of {LONGEST_TAG // 2**20} MiB")
            chunk, seen = stream.read(CHUNK), events.tags_seen
        parser.close()
    except InputError:
        raise
    except DefusedXmlException:
        raise InputError("it has a DOCTYPE, which may declare entities. XES needs none: delete it") from None
    except SAXParseException as error:
        is_cut = error.getMessage() in ("no element found", "unclosed token")
        cause = "it ends too early" if is_cut else error.getMessage()
        raise InputError(f"line {error.getLineNumber()}: not valid XML: {cause}") from None
    except (LookupError, ValueError) as error:
        raise InputError(f"its encoding cannot be read ({error!s:.80}); save it as UTF-8") from None
    if not events.rows:
        raise InputError("it holds no events")
    return Grid(events.rows), Row(0, [*events.places, *events.unused])
