"""What a heading says about its column."""

import re
from functools import lru_cache
from typing import NamedTuple

from srlib.data.calendar import UNITS
from srlib.data.testing import measures_testing
from srlib.reading.cells import fold


class Meaning(NamedTuple):
    """`topic` is "" for a heading that is not understood, and "other" for one that is no use."""

    topic: str
    running: bool | None = None  # a running total, a value for each row, or it does not say
    unit: str = ""
    sure: bool = True  # False if it has words that are not known


def vocabulary(*lines: str) -> frozenset[str]:
    return frozenset(" ".join(lines).split())


# Whole headings, without their spaces and units.
_EXACT = {
    Meaning("number"): "fn no nr num number index i idx sno serial",
    Meaning("id"): "id key iid issue ticket issuekey issueid ticketid systemid vorgangsid",
    Meaning("time", False): "if tbf tbfs ift dt deltat timetonextfailure",
    Meaning("time", True): "ft end to periodend timeoffailure occurrencetime",
    Meaning("time"): "ttf",
    Meaning("period"): "t ti",
    Meaning("failures", False): "fc new",
    Meaning("failures", True): "cfc ci mt nt",
    Meaning("effort", False): "e",
    Meaning("date"): "logdate dateopen opendate creationts creationtime",
    Meaning("closed"): "resolutiondate cflastresolved lastresolved closedate fixdate",
}
FAILURES = vocabulary(
    "failure failures fault faults bug bugs defect defects error errors fails failed incident",
    "incidents issues crashes problems fehler ausfall ausfalle ausfallen defaillances pannes",
    "fallos fallas errores defauts",
)
_FOUND = vocabulary("found detected discovered reported observed logged raised opened new gefunden")
_COUNT = vocabulary("count counts anzahl frequency freq qty quantity n")
_NUMBER = vocabulary("number no nr num index id nummer")
_TIME = vocabulary("time times zeit temps tiempo laufzeit ausfallzeit betriebszeit runtime")
PERIOD = vocabulary("period interval intervals sprint iteration cycle periode intervall")
_STEP = vocabulary("between inter interfailure interarrival gap gaps wait waiting zwischen entre")
LENGTH = vocabulary("length duration dauer delta")
_RUNNING = vocabulary(
    "cumulative cum cumul cumulated accumulated running far cumm cummulative accum ytd overall",
    "\u03c3 kumuliert kumulierte kumulativ kum gesamt cumule cumules cumulees acumulado acumulados",
)
_EFFORT = vocabulary("effort aufwand staff person man testers executed cases runs")
_CORRECTED = vocabulary(
    "corrected fixed resolved closed repaired removed completed done behoben erledigt geschlossen",
    "resolu resolue cloture ferme resuelto resuelta cerrada",
)
_OPENED = vocabulary(
    "created opened creation submitted filed erstellt angelegt cree creee creado creada creacion",
    "erstellungsdatum erstelldatum criado creato aangemaakt gemaakt skapad utworzono",
    "создано 作成日 meldungsdatum",
)
_DATE = vocabulary("date datum fecha timestamp datetime")
_FILLER = vocabulary(
    "of the in per to at on by this each for so since last previous start end ending beginning",
    "starting commencing test testing execution cpu calendar working elapsed total software next",
    "grand unit units data actual current utc de der den des operating spent",
)
# These narrow a count ("priority 1 bugs"), but alone they name a column of no use.
KINDS = vocabulary("severity priority class type category version build component module schwere")
GRADES = vocabulary("blocker critical major minor trivial high medium low open mtbf mttf")
REMARKS = vocabulary("description summary title comment comments note notes remark remarks")
_OTHER = REMARKS | vocabulary(
    "status state rate intensity density mean average avg mtbf mttf percent ratio predicted name",
    "expected estimated estimate fitted forecast model planned plan remaining open backlog updated",
    "changed modified due viewed repair fix downtime outage normalized normalised target tester",
    "code codes reopened changeddate modification geandert aktualisiert mise actualizada",
)
_KNOWN = _STEP.union(FAILURES, _FOUND, _COUNT, _NUMBER, _TIME, PERIOD, LENGTH, _RUNNING, _EFFORT)
_KNOWN = _KNOWN.union(_CORRECTED, _OPENED, _DATE, _FILLER, UNITS)
OPENING = (
    _OPENED | _FOUND | vocabulary("open opendate dateopen creationts creationtime create first")
)
LATER = _OTHER - {"open"} | _CORRECTED | vocabulary("last latest update updates change activity")
# A heading of these alone says when its row happened, and no more.
MOMENT = (
    _DATE | _TIME | FAILURES | vocabulary("day tag when ts at on of and utc gmt local occurred")
)
MOMENT |= vocabulary("occurrence event log logdate report issue")
QUANTITY = _COUNT | _NUMBER | {"total", "sum"}
TITLES = vocabulary("summary title subject")
STATUS = vocabulary("status state statut etat estado zustand losung")
PRIORITY = vocabulary("priority prio prioritat priorite prioridad prioridade priorita prioriteit")
SEVERITY = vocabulary("severity sev schweregrad schwere gravite severidad")
RELEASE = vocabulary("version versions release releases milestone meilenstein jalon versao")
WAITING, _EACH = _STEP | {"if", "tbf", "ttf"}, {"per", "each", "this"}
_CALENDAR = ("day", "week", "month", "year")


def words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading[:200])
    return re.findall(r"[^\W\d_]+", fold(spaced.replace("#", " no ").replace("%", " percent ")))


@lru_cache(4096)
def meaning(heading: str) -> Meaning:
    text = re.sub(r"(?i)\b(failure|fault|bug|defect|hour|day|week|minute)\(s\)", r"\1s", heading)
    said = words(re.sub(r"hh?:mm(:ss)?", "hours", re.sub(r"(?<!:)\bmm?:ss", "minutes", text)))
    present, phrase = set(said), " ".join(said)
    units = [UNITS[word] for word in said if word in UNITS and (len(word) > 1 or word != said[0])]
    if not ((present - set(UNITS)) & _KNOWN or re.search(r"[(\[,]", text)):  # "Team D" has no days
        units = [UNITS[word] for word in said if word in UNITS and len(word) > 1]
    unit = units[0 if "per" in present else -1] if units else ""  # "hours per week" are hours
    unit = "" if re.search(r"[(\[]x? ?10+ ?[a-z]", heading) else unit  # such as thousands of hours
    for exact, names in _EXACT.items():
        bare = [w for w in said if w not in UNITS or exact.topic in ("number", "id")]  # Week No
        if {"".join(said), "".join(bare)} & set(names.split()):
            return exact._replace(unit=unit)
    topic, running = _topic(said, unit or "".join(units[:1])), None
    if present & _RUNNING or re.search("to date|since start", phrase):
        topic = topic or ("effort" if measures_testing(heading) else "running")
        topic, running = "failures" if topic == "number" else topic, True
    elif present & (_STEP | LENGTH | _EACH | {"new"}) or re.search("since (last|prev)", phrase):
        running = False
    return Meaning(topic, running, unit, present <= _KNOWN)


def _topic(said: list[str], unit: str) -> str:
    present, phrase = set(said), " ".join(said)
    counted = any(word in FAILURES and word.endswith("s") for word in said)
    if present & _OTHER or present & KINDS and not counted:
        return "other"
    if present & _DATE and "to date" not in phrase or present & _OPENED and not present & FAILURES:
        return "closed" if present & _CORRECTED or "resolution" in present else "date"
    if present & _CORRECTED:
        return "other" if "by" in present or {"time", "to"} <= present else "corrected"
    if present & _EFFORT:
        return "effort"
    if present & (_STEP | _TIME | LENGTH) or re.search(r"(failure|fault) interval", phrase):
        return "time"
    if present & FAILURES or present & (_COUNT | _FOUND) and "by" not in present:
        if said[-1] in _NUMBER and len(said) > 1 and not said[-2].endswith("s"):
            return "id" if said[-1] == "id" else "number"
        if not unit or counted or present & (_COUNT | _EACH | {"in", "by", "fehler"}):
            return "failures"  # and not "day of failure" or "week found"
    if (present & PERIOD or unit in _CALENDAR) and not (unit and "per" in present):
        return "period"
    return "time" if unit else "failures" if phrase in ("total", "grand total") else ""
