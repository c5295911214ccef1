"""What maintenance systems and people call things. Letter case, spaces and punctuation do not count."""

from typing import get_args

from maintopt.sheets import header_key, keyword
from maintopt.studies.request import TermColumn


def _keys(names: str) -> list[str]:
    return [header_key(name) for name in names.split(",")]


def _meanings(**phrases: str) -> dict[str, str]:
    return {key: meaning for meaning, names in phrases.items() for key in _keys(f"{meaning}, {names}")}


TERMS: tuple[str, ...] = get_args(TermColumn)

# Our own name first, then from the likeliest down: SAP, Maximo, ERPNext, Odoo, English and German.
HEADERS = {
    "asset_id": _keys(
        "asset_id, equipment, equnr, equipment number, equipment no, equipment id, equipmentnummer, "
        "assetnum, asset, asset number, asset no, asset tag, asset code, machine id, machine, tag, "
        "tag number, unit id, vehicle id, vehicle, anlage, anlagennummer, anlagen-nr, maschine, "
        "maschinennummer, gerät, betriebsmittel, inventarnummer, asset name, serial number, serial no, "
        "seriennummer, functional loc, functional location, tplnr, technischer platz, techn platz, unit, "
        "engine, pump, pumpe, measuring point, messpunkt, messstelle, location"
    ),
    "date": _keys(
        "date, malfunct start, malfunction start date, malfunction start, ausvn, störungsbeginn, "
        "stör beginn, failuredate, "
        "date of failure, ausfalldatum, event date, datum, actual start, actstart, gstri, iststart, "
        "iststarttermin, completion date, completed on, date completed, actual finish, actfinish, "
        "erledigt am, reportdate, reported date, notif date, notification date, qmdat, meldungsdatum, "
        "close date, request date, bsc start, bsc start date, basic start date, bas start date, "
        "gstrp, eckstart, "
        "eckstarttermin, start date, reference date, addat, datetime, timestamp, created on, "
        "erdat, angelegt am"
    ),
    "event": _keys(
        "event, event type, ereignis, order type, auart, auftragsart, worktype, work order type, wo type, "
        "pm type, maintenance type, notifictn type, notification type, qmart, meldungsart, job type, "
        "wartungsart, instandhaltungsart, maintactivtype, activity type, activity, maßnahme, type, art, typ"
    ),
    "site": _keys("site, siteid, maintplant, maintenance plant, swerk, standortwerk, plant, werk, standort"),
    "group": _keys(
        "group, asset group, asset category, asset type, asset class, equipment category, "
        "equipment type, equipment class, "
        "machine type, object type, eqart, objektart, anlagentyp, maschinentyp, gruppe, category"
    ),
    "failure_mode": _keys("failure_mode, ausfallart, fehlerart, ausfallmodus"),
    "meter": _keys(
        "meter, meter reading, counter reading, zählerstand, operating hours, running hours, run hours, "
        "hour meter, betriebsstunden, odometer, kilometerstand, km, mileage, cycles"
    ),
    "end_date": _keys("end_date, malfunct end, malfunction end date, malfunction end, ausbs, störungsende"),
    "level": _keys("level, wear, verschleiß, wall thickness, thickness, wanddicke, wandstärke, crack length"),
    "installed_on": _keys(
        "installed_on, installdate, installation date, date installed, installed, start-up date, inbdt, "
        "in service date, in service since, commissioning date, commissioned, available-for-use date, "
        "effective date, inbetriebnahme, inbetriebnahmedatum, in betrieb ab, einbaudatum"
    ),
    "removed_on": _keys(
        "removed_on, removal date, removed, scrap date, disposal date, decommissioned, retired, "
        "außerbetriebnahme, stilllegung, ausbaudatum"
    ),
    "time": _keys(
        "time, age, life, lifetime, time to failure, alter, lebensdauer, operating hours, running hours, "
        "betriebsstunden, hours, stunden, days, tage, weeks, months, years, cycles, km, kilometers, miles"
    ),
    "status": _keys("status, state, outcome, censoring, censoring indicator, zustand, event"),
    "count": _keys("count, quantity, number of units, anzahl"),
    "upper": _keys("upper"),
    "entry": _keys("entry, entry age"),
} | {name: _keys(name) for name in TERMS}
IDS_OF_REGISTERS = _keys("id, display name, name, equipment name")
"""Among orders, these name the order and not its asset."""
GIVE_WAY = {"requestdate": "closedate"}
"""Odoo copies a recurring request's date from the first request, so it loses even to an emptier column."""
ORDER_STATES = _keys("status, maintenance status, repair status, order status, auftragsstatus, stage")
TEXTS = _keys(
    "short text, original short text, kurztext, ktext, qmtxt, description, beschreibung, "
    "error description, subjects, subject, summary, text, task name, actions performed"
)

# Hours alone are missing, since they may be of the calendar or of running.
UNITS = _meanings(
    operating_hour="operating hours, running hours, run hours, hour meter, betriebsstunden",
    km="kilometerstand, kilometers",
    mile="miles",
    cycle="cycles",
    day="days, tage",
    week="weeks",
    month="months",
    year="years",
)

# "Corrective", "preventive", "replacement" and codes such as PM02 are missing: plants differ on them.
_EVENTS = _meanings(
    failure="failed, breakdown, break down, breakdown repair, emergency repair, unplanned replacement, "
    "ausfall, ausgefallen, störung, störungsbehebung, panne",
    repair="minimal repair, patched up",
    renewal="installation, installed, install, commissioning, planned replacement, preventive replacement, "
    "scheduled replacement, overhaul, einbau, inbetriebnahme, geplanter austausch, vorbeugender austausch, "
    "überholung, generalüberholung",
    inspection_ok="inspection, inspection passed, test ok, test passed, no defect found, no fault found, "
    "inspektion, inspektion ohne befund, prüfung bestanden, ohne befund",
    defect_found="inspection defect found, wear found, mangel festgestellt, inspektion mit befund",
    found_failed="test failed, failed test, prüfung nicht bestanden",
    reading="meter reading, measurement, ablesung, messung",
    removed="scrapped, decommissioned, decommissioning, retired, verschrottet, stillgelegt, stilllegung",
    ignore="cleaning, painting, lubrication, reinigung, anstrich, schmierung",
)
_STATUSES = _meanings(
    failed="failure, ausgefallen, ausfall",
    running="suspended, suspension, censored, right censored, survived, in service, in betrieb, zensiert",
    failed_before="left censored",
    failed_between="interval censored",
)
_FILLERS = {"order", "work", "maintenance", "auftrag"}


def meaning_of(value: str, field: str) -> str | None:
    """Of an `event` or a `status`. The whole must be known: a "failure analysis" is no failure."""
    words = [word for word in keyword(value).split("_") if word not in _FILLERS]
    if len(words) > 1 and any(map(str.isdigit, words[0])):  # As in "PM02 Breakdown".
        del words[0]
    return (_EVENTS if field == "event" else _STATUSES).get("".join(words))
