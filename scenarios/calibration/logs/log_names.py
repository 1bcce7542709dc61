"""The usual headings of a log, as process-mining tools and ERP systems write them, in English and German.

Of two names for one column, the earlier wins. Those in capitals are SAP's fields.
"""

from functools import cache
from typing import NamedTuple

from scheduler.formats.tables.headings import folded
from scheduler.formats.tables.routing_table import (
    JOB_NAMES,
    MACHINE_NAMES,
    OF_A_JOB,
    ORDER_NAMES,
    PRODUCT_NAMES,
)


def _names(text: str, endings: str = "") -> tuple[str, ...]:
    """Each name alone, and then with each of the endings."""
    ends = ["", *endings.split()]
    return tuple(f"{name.strip()} {end}".strip() for name in text.split(",") for end in ends)


NUMBER, NUMMER = "id no nr number code name", "nr nummer snr snummer"
OF_A_MOMENT = "time date timestamp datetime ts at"
WORK_ORDER = _names("work order, arbeitsauftrag")  # in Odoo, a step of a manufacturing order
WORK_CENTRE = (
    *_names("work center, work centre, machine group, resource group, workstation type", NUMBER),
    *_names("arbeitsplatz, ARBPL, ARBID, arbplatz, maschinengruppe, work ctr, wc, work cell"),
)
WORKER = _names("worker, operator, employee, user, originator, performer, mitarbeiter, werker, PERNR", "id")
LABEL = (
    *(
        f"{it} {end}"
        for it in ("operation", "op", "activity", "step")
        for end in ("description", "desc", "text")
    ),
    "operation short text",
    *_names("step name, op name, LTXA1, kurztext vorgang, vorgangstext, vorgangskurztext"),
    *_names("vorgangsbezeichnung, vorgangsbeschreibung, arbeitsgangbezeichnung"),
)
ANY_LABEL = _names("description, short text, kurztext, bezeichnung, beschreibung")
# A material may as well be the steel. So these count only where operations are numbered for each product.
ANY_PRODUCT = (
    *_names("material, product, part, item, article, sku", f"{NUMBER} type desc description"),
    *_names("artikel, produkt, teil, material", NUMMER),
    *_names("MATNR, production item, item to manufacture, teilenummer, sachnummer, arbeitsplan"),
)
NAMES = {
    "job": (
        "case id",
        "case",
        *_names("manufacturing order, production order, prod order, shop order, mo", NUMBER),
        *_names("fertigungsauftrag, produktionsauftrag", NUMMER),
        *("job", *JOB_NAMES, *ORDER_NAMES, "case:concept:name"),
        *_names("case, trace, work order, order, job, wo", NUMBER),
        *_names("auftrag, fa, fall", f"{NUMMER} id"),
        *_names("AUFNR, arbeitsauftrag, process instance"),
        *_names("lot, batch, serial, workpiece, charge, los", "id no number"),
    ),
    "activity": (
        *_names("activity, activity name, task, operation name, operation, op, concept:name"),
        *_names("task name, aktivität, tätigkeit, vorgang, arbeitsgang, arbeitsschritt, operation/activity"),
        *_names("operation, op, oper, activity, task, process step", NUMBER),
        *_names("vorgang, arbeitsgang, ag, avo", NUMMER),
        *_names("VORNR, vrg, op ac, oper act, process, stage, event name, event, action"),
    ),
    "label": LABEL,
    "resource": (
        *_names("machine, machine id, machine name"),
        *(name for name in MACHINE_NAMES if name != "resource"),
        *("resource", "org:resource"),
        *_names("machine, resource, equipment, workstation, station, asset", NUMBER),
        *_names("maschine, ressource, anlage, arbeitsstation, betriebsmittel, maschinennr, maschinennummer"),
        *WORK_CENTRE,
        *WORKER,
    ),
    "start": (
        *_names("actual start, act start, ist start, ist beginn", f"{OF_A_MOMENT} datum zeit uhrzeit termin"),
        *_names("start, started, begin, from", f"{OF_A_MOMENT} on"),
        *_names("start, beginn, anfang", "datum zeit uhrzeit zeitpunkt szeit termin"),
        *_names("start execution, execution start, exec start, start of execution", "date time"),
        *_names("confirmed start, start durchführung, durchführungsstart", "date time datum uhrzeit"),
        *_names(
            "ISDD, ISDZ, date start, time start, time:start, timestamp start, datum start, uhrzeit start"
        ),
        *_names("von, gestartet, anmeldung, clock in, time in, track in, tatsächliches startdatum"),
    ),
    "end": (
        *_names("actual end, actual finish, act finish, ist ende", f"{OF_A_MOMENT} datum zeit uhrzeit"),
        *_names(
            "end, complete, completed, finish, finished, ended, completion, stop, to", f"{OF_A_MOMENT} on"
        ),
        *_names("ende, end, ist end", "datum zeit uhrzeit zeitpunkt"),
        *_names("finish execution, execution finish, exec finish, end of execution", "date time"),
        *_names("confirmed finish, ende durchführung, durchführungsende", "date time datum uhrzeit"),
        *_names("IEDD, IEDZ, date finished, date end, time end, time:complete, time:end, timestamp end"),
        *_names("datum ende, uhrzeit ende, bis, until, beendet, abmeldung, clock out, time out, track out"),
        "tatsächliches enddatum",
    ),
    "timestamp": (
        *_names("time:timestamp, timestamp, event time, event timestamp, date time, zeitstempel, zeitpunkt"),
        *_names(
            "date, datum, day, tag, event date, work date, posting date, buchungsdatum, time, uhrzeit, zeit"
        ),
    ),
    "transition": _names("lifecycle:transition, transition, lifecycle, lifecycle id"),
    "duration": _names(
        "actual duration, real duration, actual time, duration, processing time, run time, total time,"
        " time taken, elapsed, istdauer, istzeit, tatsächliche dauer, dauer, bearbeitungszeit, laufzeit"
    ),
    "step": ("step",),
    "product": ("product", *PRODUCT_NAMES),
    "family": ("family",),
    "release": ("release", "arrival", "arrived", *OF_A_JOB["release"], "freigabedatum"),
    "due": ("due", *OF_A_JOB["due"], "liefertermin"),
    "cancelled": _names("cancelled, canceled, reversed, storniert, storno, STOKZ"),
    "cancels": _names("cancelled confirmation, stornierte rückmeldung, STZHL"),
}


class Usual(NamedTuple):
    column: str
    rank: int


@cache
def usual_headings() -> dict[str, Usual]:
    usual: dict[str, Usual] = {}
    for column, names in NAMES.items():
        for rank, name in enumerate(names):
            usual.setdefault(folded(name), Usual(column, rank))
    return usual
