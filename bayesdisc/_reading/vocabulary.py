"""What column names and status words mean."""

import re


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


TIME = _set(
    "time times t duration durations lifetime lifetimes life futime ttf tte cycle cycles shocks "
    "period periods seconds minute minutes hour hours hrs day days week weeks wks month months "
    "years miles mileage km demands"
)
_EVENT = _set(
    "event events status state outcome failed fail failure dead death died delta relapse relapsed "
    "observed uncensored fustat indicator"
)
_CENSORED = _set("censored suspended suspension alive survived running")
# R's `cens` is 1 for a failure and CDISC's `CNSR` is 1 for a censored time.
_EITHER = _set("cens censor censoring cnsr censorship")
_COUNT = _set("count counts freq frequency frequencies n number qty quantity units")
_TALLY = _set("failures deaths suspensions")
_ENTRY = _set("entry entered enter truncation truncated trunc")
_START = _set("start tstart begin")
_REMOVED = _set("removed removal removals withdrawn withdrawals")
_LOWER = _set("lower left lo low from l")
_UPPER = _set("upper right hi high to u r")
_LABEL = _set("id index unit patient subject item serial no obs row case unnamed")
_FILLER = _set("bound limit end interval of at is flag")

FAILED_WORDS = _set(
    "failed fail failure dead died death event observed relapse relapsed exact uncensored"
)
CENSORED_WORDS = _CENSORED | {"right censored", "right-censored", "censor", "cens", "c", "s"}
TRUE_WORDS, FALSE_WORDS = _set("1 true t yes y"), _set("0 false f no n")


def key(name: object) -> str:
    """A name with letter case and stray spaces taken out."""
    return " ".join(str(name).casefold().split())


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name) if name[1:2].islower() else name
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def role_of(name: str) -> str:
    """The role that a column's name suggests, a kind of doubt, or nothing."""
    # A note in brackets gives a unit or a coding: "status (0 = censored)".
    words = set(_words(re.sub(r"[(\[].*", "", name)) or _words(name))
    core = words - _FILLER - TIME
    if "date" in words:
        return "date"
    if words & _ENTRY and core <= _ENTRY | {"left", "delayed"}:
        return "entry"
    if words & (_START | _ENTRY):
        return "start"
    if len(core) == 1 and core <= _LOWER | _UPPER:
        return "lower" if core <= _LOWER else "upper"
    if words & _REMOVED:
        return "removed"
    if words & _TALLY and not words & TIME:
        return "count" if words & _COUNT else "tally"
    timed = words & (TIME - {"t"}) or words == {"t"}
    if timed and not words & (_CENSORED | _EITHER | {"status"}):
        return "time"
    if (
        words & (_CENSORED | _EITHER) and words & {"left", "interval", "not", "non"}
    ) or words & _EITHER:
        return "either"
    if words & _CENSORED:
        return "tally" if words & _COUNT else "censored"
    if words & _COUNT and core <= _COUNT | _EVENT | {"items", "patients", "cases", "subjects"}:
        return "count"
    if words & _EVENT:
        return "either" if words & {"no", "not", "non", "free"} else "event"
    if words & _LABEL or not name:
        return "label"
    return "time" if set(_words(name)) & (TIME - {"t", "years"}) else ""


def is_heading(name: str) -> bool:
    """Whether this is more like a column's name than a title."""
    return len(_words(name)) <= 3 and role_of(name) not in ("", "label", "date")
