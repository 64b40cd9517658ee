"""What column names and status words mean."""

import re


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


TIME = _set(
    "time times t duration durations lifetime lifetimes life futime ttf tte cycle cycles shocks "
    "period periods seconds minute minutes hour hours hrs day days week weeks wks month months "
    "years miles mileage km demands tenure"
)
_TIME_ENDINGS = ("time", "cycles", "hours", "miles", "days", "weeks", "months", "revolutions")
_NOT_TIMES = _set("overtime fulltime parttime holidays")
# Among several times, one called this and nothing else is the lifetime.
_PLAIN_TIMES = _set("time times duration lifetime futime survtime stime ttf tte tenure")
_PLAIN_PREFIXES = _set("survival surv failure follow followup up event to fu")
_STOP = _set("stop tstop end exit finish")
_AT_RISK = _set("risk atrisk nrisk exposed entering")
_LOST = _set("lost withdrawn withdrawals censored censor suspensions suspended losses dropouts")
_FAILURES = _set("failures failed fails deaths died dead events event returns churned relapses")
_COVARIATES = _set(
    "sex gender male female arm group treatment trt rx drug dose site plant centre center hospital "
    "region country race vendor supplier operator batch lot design model material method stage "
    "grade size weight height bmi score temp temperature celsius fahrenheit kelvin volts voltage "
    "load stress strain pressure humidity plan segment smoker smoking cohort block litter"
)
_MONEY = _set(
    "price prices cost costs charge charges fee fees amount revenue income salary spend mrr arr "
    "usd eur gbp"
)
_WEIGHTS = _set("weight size")
_UNIT_NAMES = _set(
    "id ids idx pid uid uuid guid sid patid subjid usubjid unit subject subj patient person pupil "
    "student child participant respondent individual customer cust client user account member "
    "subscriber employee serial sn vin loan policy"
)
_OF_A_NAME = _set("no nr num number code key name ref")
_GROUPINGS = _set(
    "pair family household cluster class school clinic ward store shop product item type category "
    "campaign channel source office team department city state study trial test run"
)
_SUMMARIES = _set("total totals sum all overall average avg mean grand")
_SIZES = _set(
    "size sizes n count units qty quantity volume sold sales shipped shipments produced built "
    "installed delivered users customers subscribers members accounts signups installs acquired "
    "new profiles people"
)
_NOT_SIZES = _set("date month year week quarter day id returned claims left remaining rate")
_COHORTS = _set(
    "cohort vintage date day week month quarter year period lot batch id index no unnamed labels"
)
_DURATIONS = _set(
    "followup follow survival surv spell stay los wait waiting absence length lifespan span "
    "remission exposure gap delay interval elapsed service uptime runtime"
)
_COUNTING = _set("num nb cnt total weights wt times occurrences observations records customers")
_UNITS = TIME | _set("s h hr d min mins sec secs wk mo yr yrs year mi c f v kv mpa kg units count")
_EVENT = _set(
    "event events status state outcome failed fail failure dead death died delta relapse relapsed "
    "observed uncensored fustat indicator deceased churn churned"
)
_CENSORED = _set("censored suspended suspension alive survived running")
# R's `cens` is 1 for a failure and CDISC's `CNSR` is 1 for a censored time.
_EITHER = _set("cens censor censoring cnsr censorship")
_COUNT = _set("count counts freq frequency frequencies n number qty quantity units")
_TALLY = _set("failures deaths suspensions")
_ENTRY = _set("entry entered enter truncation truncated trunc")
_START = _set("start tstart begin")
_BEGINNINGS = (
    _START
    | _ENTRY
    | _set("signup installed install sold shipped opened birth joined hired created")
)
_REMOVED = _set("removed removal removals withdrawn withdrawals")
_LOWER = _set("lower left lo low from l")
_UPPER = _set("upper right hi high to u r")
_LABEL = _set("id index unit patient subject item serial no obs row case unnamed")
_FILLER = _set("bound limit end interval of at is flag")

FAILED_WORDS = _set(
    "failed fail failure dead died death event observed relapse relapsed exact uncensored "
    "deceased broken churned cancelled canceled"
)
# Beside one of these, other words are causes of failure.
PLAINLY_CENSORED = _set("censored censor suspended suspension survived") | {"right censored"}
CENSORED_WORDS = (
    _CENSORED
    | PLAINLY_CENSORED
    | _set("cens c s right rc working operating ongoing unfailed")
    | {"r censored", "still running", "not failed", "no failure"}
)
LEFT_WORDS = frozenset(["left", "left censored", "l censored", "lc"])
INTERVAL_WORDS = frozenset(["interval", "interval censored", "i censored", "ic"])
OUTCOME_WORDS = FAILED_WORDS | PLAINLY_CENSORED | _CENSORED
# What the values of a Series without a name are called, where its index may be the time.
UNNAMED_VALUES = "values"
TRUE_WORDS, FALSE_WORDS = _set("1 true t yes y"), _set("0 false f no n")


def key(name: object) -> str:
    """A name with letter case and stray spaces taken out."""
    return " ".join(str(name).casefold().split())


def words_of(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name) if name[1:2].islower() else name
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def _is_time(word: str) -> bool:
    return word in TIME or (word.endswith(_TIME_ENDINGS) and word not in _NOT_TIMES)


def _has(name: str, options: frozenset[str]) -> bool:
    return not options.isdisjoint(words_of(name))


def is_plainly_the_time(name: str) -> bool:
    words = set(words_of(re.sub(r"[(\[].*", "", name))) - {"in"}
    plain = bool(words & _PLAIN_TIMES) and words <= _PLAIN_TIMES | _PLAIN_PREFIXES | TIME
    return plain and not re.search(r"\d", name)


def has_time_word(name: str) -> bool:
    """As "wait time" has, and "downtime" has not."""
    return _has(name, TIME)


def is_cause(name: str) -> bool:
    words = set(words_of(name))
    return words - _set("of failure fail death") == {"cause"} or words == {"failure", "mode"}


def is_age(name: str) -> bool:
    return "age" in words_of(name)


def is_stop(name: str) -> bool:
    return _has(name, _STOP)


def begins(name: str) -> bool:
    return _has(name, _BEGINNINGS)


def is_covariate(name: str) -> bool:
    return _has(name, _COVARIATES | _MONEY) or is_age(name)


def may_be_weight(name: str) -> bool:
    """Whether the name can mean a number of units as well as a property of one."""
    words = set(words_of(name))
    return bool(words & _WEIGHTS) and not words & {"kg", "g", "lb", "lbs", "body", "birth", "mm"}


def is_grouping(name: str) -> bool:
    """As "site_id" is, which many units share."""
    return is_covariate(name) or _has(name, _GROUPINGS)


def is_identifier(name: str) -> bool:
    """As "customer", "CustomerID" and "pump_id" are, and "customer_type" is not."""
    words = words_of(name)
    if not words or is_grouping(name):
        return False
    is_joined = words[-1].endswith("id") and words[-1].removesuffix("id") in _UNIT_NAMES
    is_only_a_unit = set(words) <= _UNIT_NAMES | _OF_A_NAME and _has(name, _UNIT_NAMES)
    return "id" in (words[0], words[-1]) or is_joined or is_only_a_unit


def names_a_lifetime(name: str) -> bool:
    """As "hours" and "days to failure" do, and "years of service" does not."""
    words = words_of(re.sub(r"[(\[].*", "", name))
    usual = _PLAIN_PREFIXES | _EVENT | _FILLER | _UNITS | _STOP | _set("in until before thousand")
    return all(_is_time(word) or word in usual for word in words)


def suggests_a_duration(name: str) -> bool:
    return _has(name, _DURATIONS)


def may_give_reasons(name: str) -> bool:
    return _has(name, _set("cause reason mode fault defect"))


def may_count(name: str) -> bool:
    return _has(name, _COUNTING | _COUNT) or "#" in name or words_of(name)[:2] == ["no", "of"]


def names_people(name: str) -> bool:
    return key(name) in ("users", "subscribers", "members", "accounts", "people")


def is_unit(cell: str) -> bool:
    """Whether a cell under a heading gives its unit, and no value."""
    return bool(re.fullmatch(r"[(\[].*[)\]]|[-–%]?|°\w", cell)) or key(cell).rstrip(".") in _UNITS


def is_total(cell: str) -> bool:
    return bool(re.fullmatch(r"(grand )?(totals?|sum)\s*:?", key(cell)))


def is_summary(name: str) -> bool:
    """Whether a row or column of a cohort table sums or averages the others."""
    words = words_of(name)
    return bool(words) and (words[0] in _SUMMARIES or words[-1] in _SUMMARIES - {"all"})


def names_a_size(name: str) -> bool:
    """Whether a column of a cohort table is called as its sizes are, and not as its labels."""
    words = set(words_of(name))
    is_of_something_else = words & (_MONEY | _FAILURES | _NOT_SIZES)
    return (bool(words & _SIZES) and not is_of_something_else) or is_total(name)


def names_a_cohort(name: str) -> bool:
    return not name or _has(name, _COHORTS)


def names_running_units(name: str) -> bool:
    """As "censored" does in a life table, where "withdrawn" and "lost" units are gone."""
    return _has(name, _set("censored censor suspensions suspended"))


def tally_of(name: str) -> str:
    """What a column of a life table counts, or nothing."""
    kinds = {"at risk": _AT_RISK, "withdrawn": _LOST, "failed": _FAILURES}
    return next((kind for kind, options in kinds.items() if _has(name, options)), "")


def are_bounds(first: str, second: str) -> bool:
    """Whether two names differ only as hoursl and hoursu do."""
    one, other = key(first), key(second)
    return any(
        one.endswith(low) and other.endswith(high) and one[: -len(low)] == other[: -len(high)]
        for low, high in (("l", "u"), ("l", "r"), ("min", "max"), ("lower", "upper"), ("lo", "hi"))
    )


def role_of(name: str) -> str:
    """The role that a column's name suggests, a kind of doubt, or nothing."""
    # A note in brackets gives a unit or a coding: "status (0 = censored)".
    words = set(words_of(re.sub(r"[(\[].*", "", name)) or words_of(name))
    core = words - _FILLER - TIME
    if "date" in words:
        return "date"
    if words & _ENTRY and core <= _ENTRY | {"left", "delayed"}:
        return "entry"
    if any(word.startswith("trun") and not word.startswith("trunk") for word in words):
        return "truncation"
    if words & {"last", "previous"} and words & {"inspected", "inspection", "ok", "good"}:
        return "lower"
    if words & (_START | _ENTRY):
        return "start"
    if len(core) == 1 and core <= _LOWER | _UPPER:
        return "lower" if core <= _LOWER else "upper"
    if words & _REMOVED:
        return "removed"
    if words & _TALLY and not words & TIME:
        return "count" if words & _COUNT else "tally"
    timed = any(map(_is_time, words - {"t"})) or words == {"t"}
    if timed and not words & (_CENSORED | _EITHER | {"status"}):
        return "time"
    if (
        words & (_CENSORED | _EITHER) and words & {"left", "interval", "not", "non"}
    ) or words & _EITHER:
        return "either"
    if words & _CENSORED:
        return "tally" if words & _COUNT else "censored"
    if words & _COUNT and core <= _COUNT | _EVENT | {
        "items",
        "patients",
        "cases",
        "subjects",
        "in",
        "no",
    }:
        return "count"
    if words & _EVENT:
        return "either" if words & {"no", "not", "non", "free"} else "event"
    if words & _LABEL or not name:
        return "label"
    return "time" if set(words_of(name)) & (TIME - {"t", "years"}) else ""


def is_heading(name: str) -> bool:
    """Whether this is more like a column's name than a title."""
    return len(words_of(name)) <= 3 and role_of(name) not in ("", "label", "date")
