"""Further names of columns, as planners, papers and ERP systems write them, in English and German.

They count only where no heading has one of a column's first names, and an earlier one goes before a later.
Those in capitals are SAP's fields.
"""

import re

from scheduler.formats.tables.headings import ANY_TIME

CODES = ("", "id", "no", "nr", "num", "number", "nummer", "code", "key", "ref", "reference")
LABELS = (
    "name",
    "short text",
    "text",
    "description",
    "desc",
    "descr",
    "bezeichnung",
    "beschreibung",
    "kurztext",
)


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def _with(endings: tuple[str, ...], text: str) -> tuple[str, ...]:
    """German may put an s between two words."""
    joints = ("", "s")
    return tuple(f"{name}{joint} {end}" for name in _names(text) for end in endings for joint in joints)


def _things(text: str) -> tuple[str, ...]:
    return _with((*CODES, "name", "bezeichnung"), text)


def _times(text: str, ends: tuple[str, ...] = ("time", "", "duration", "times")) -> tuple[str, ...]:
    """`run` gives `run time`, `std run` and so on."""
    kinds = ("", "std", "standard", "planned", "plan", "est", "estimated")
    return tuple(f"{kind} {name} {end}" for name in _names(text) for kind in kinds for end in ends)


ORDER = _things(
    "production order, prod order, manufacturing order, shop order, job, work order, order, mo, wo, AUFNR,"
    " fertigungsauftrag, produktionsauftrag, betriebsauftrag, werkauftrag, auftrag, fa, arbeitsauftrag"
)
PRODUCT = (
    *_things(
        "product, part, item, article, material, MATNR, PLNBEZ, production item, item to manufacture, sku,"
        " artikel, produkt, teil, teile, sach, bauteil, werkstück, erzeugnis, workpiece, routing, route,"
        " arbeitsplan, bill of material, bom, stückliste, product tmpl, product variant, assembly"
    ),
    *_names("pn, zu fertigender artikel, herzustellender artikel, PLNNR, plangruppe"),
)
MACHINE = _things(
    "machine, maschine, maschinen, eligible machine, possible machine, available machine, candidate machine,"
    " allowed machine, machine option, mach, mc, resource, ressource, equipment, betriebsmittel, anlage"
)
KIND_OF_MACHINE = re.compile(
    "lathe|mill|saw|drill|grind|press|cnc|weld|oven|turn|paint|laser|assembl|machine|bench"
    "|dreh|fräs|säge|bohr|schleif"
)
WORK_CENTRE = _things(
    "work center, workstation, arbeitsplatz, arbeitsplätze, ARBPL, arbplatz, arbeitsstation, station, wc,"
    " work ctr, wrk ctr, work cntr, machine center, machine group, maschinengruppe, arbeitsplatzgruppe,"
    " resource group, machine type, workstation type, work cell"
)
OPERATIONS = (
    "operation, op, oper, opr, operation activity, oper act, op ac, activity, task, vorgang, vrg,"
    " arbeitsgang, ag, avo"
)
STEP = (
    *_with(CODES, "op seq, oper seq, operation seq, operation sequence, op sequence, step, sequence, seq"),
    *_with(CODES, "operation order, op order, operation index, routing step, process step, stage"),
    *_with(CODES[1:6], OPERATIONS),
    *_with(CODES, "reihenfolge, sequenz, arbeitsfolge, afo, schritt, arbeitsschritt, folge"),
)
OPERATION = (*_names(OPERATIONS), *_names("VORNR, operations, ops, process"))
NAME = (
    *_with(LABELS, f"{OPERATIONS}, step, process"),
    *_names("LTXA1, kurztext vorgang, kurztext zum vorgang, kurztext, short text, tätigkeit, process"),
    *_names("description, desc, beschreibung, bezeichnung"),
)
# What a heading means in Odoo and ERPNext, though it does not say so.
IMPLIED = {
    **dict.fromkeys(_names("manual duration, default duration, time cycle manual, time cycle"), "time (min)"),
    **dict.fromkeys(_names("manuelle dauer, standarddauer"), "time (min)"),
    **dict.fromkeys(_names("expected duration, duration expected, erwartete dauer"), "time per lot"),
    **dict.fromkeys(_names("total time, lot time, batch time, gesamtzeit, auftragszeit"), "time per lot"),
}
TIME = (
    *_times("run, running, processing, proc, cycle"),
    *_times("process, machine, machining, mach, operation, op, piece, unit", ("time", "duration")),
    *_names(
        "time, duration, std time, standard time, planned time, planned duration, estimated time, est time"
    ),
    *_names("estimated duration, task time, task duration, production time, work time"),
    *_names(
        "bearbeitungszeit, bearbeitungsdauer, bearbeitung, bearbeiten, maschinenzeit, stückzeit, te, laufzeit"
    ),
    *_names("zeit je einheit, einzelzeit, vorgabezeit, fertigungszeit, zykluszeit, taktzeit, vorgangsdauer"),
    *_names(
        "betriebszeit, vorgangszeit, planzeit, sollzeit, dauer, zeit, VGW02, standard value 2, vorgabewert 2"
    ),
    *IMPLIED,
    *_names("pt, p ij"),
    ANY_TIME,
)
LABOUR = (
    *_times("labor"),
    *_names("personalzeit, personenzeit, personal, VGW03, standard value 3, vorgabewert 3"),
)
SETUP = (
    *_times("setup, machine setup, lot setup, changeover, preparation, prep, make ready"),
    *_names("rüstzeit, rüsten, rüstdauer, rüst, tr, einrichtzeit, einrichtungszeit, einrichten, VGW01"),
    *_names("standard value 1, vorgabewert 1, time before prod"),
)
TEARDOWN = (*_times("teardown, cleanup"), *_names("abrüstzeit, abrüsten, reinigungszeit, time after prod"))
WAIT = (
    *_times("wait, waiting, cooling, drying, curing, cure"),
    *_names("liegezeit, abkühlzeit, trockenzeit"),
)
QUEUE = (*_times("queue, queuing, queueing"), *_names("wartezeit, warteschlangenzeit, ZWNOR"))
MOVE = (
    *_times("move, moving, transit"),
    *_names("transport time, transport, travel time, transfer time, transportation time"),
    *_names("transportzeit, übergangszeit, ZTNOR"),
)
BASE_QUANTITY = _names("base quantity, base qty, basismenge, BMSCH, bezugsmenge")
ALTERNATIVES = _things(
    "alternative machine, alternate machine, alt machine, alternative work center, alternate work center,"
    " alternative, alternativmaschine, ausweichmaschine, ausweicharbeitsplatz, alternative arbeitsplätze"
)
MACHINE_COUNT = _names(
    "number of machines, no of machines, nr of machines, num machines, n machines, machine count,"
    " machine qty, parallel machines, identical machines, machines available, machines in work center,"
    " anzahl maschinen, anzahl der maschinen, maschinenanzahl, number of individual capacities,"
    " no of indiv cap, anzahl einzelkapazitäten, job capacity, production capacity"
)
COUNT = (*MACHINE_COUNT, *_names("count, quantity, qty, copies, units, machines, how many, anzahl"))
CAPACITY = _names("capacity, kapazität")
OF_A_JOB = {
    "quantity": _names(
        "quantity, qty, order quantity, order qty, qty to manufacture, quantity to produce, product qty,"
        " total order quantity, target quantity, target qty, planned quantity, planned qty,"
        " operation quantity, job quantity, job qty, lot qty, lot size, batch size, batch qty, GAMNG, MGVRG,"
        " auftragsmenge, gesamtmenge, sollmenge, vorgangsmenge, herzustellende menge, zu produzierende menge,"
        " menge, stückzahl, op qty, losgröße, anzahl, stück, pcs"
    ),
    "release": _names(
        "release, release date, release time, earliest start, earliest start date, ready time, ready date,"
        " arrival, arrival time, arrival date, available from, basic start date, bas start date,"
        " planned start date, scheduled date, GSTRP, eckstarttermin, frühester start, freigabedatum,"
        " freigabetermin, starttermin, geplantes startdatum, geplantes datum"
    ),
    "due": _names(
        "due, due date, due time, due by, due on, date due, deadline, date deadline, delivery date,"
        " req due date, expected delivery date, required date, need date, promise date, promised date,"
        " ship date, basic finish date, basic fin date, GLTRP, liefertermin, lieferdatum, eckendtermin,"
        " endtermin, fälligkeit, fälligkeitsdatum, fällig, fällig am, frist, termin, wunschtermin,"
        " fertigstellungstermin, geplanter liefertermin, voraussichtliches lieferdatum"
    ),
    "priority": _names(
        "priority, prio, order priority, job priority, urgency, priorität, dringlichkeit, APRIO"
    ),
    "family": _names("rüstfamilie, rüstgruppe, setup group"),
}
FROM = _names("start, from, von, beginn, anfang, schichtbeginn, shift start")
UNTIL = _names("end, until, to, bis, ende, schichtende, shift end")
A_POSITION = _names("no, nr, number, nummer, pos, position, line, index, lfd nr")
DAYS = _names("tage, tag, wochentage, wochentag, day of week, working days")
