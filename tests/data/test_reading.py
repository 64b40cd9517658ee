import contextlib
import datetime
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import doubts_allowed

import bayesdisc as bd
from bayesdisc._reading import sources, table

CLEAN = "time,event\n5,1\n12,0\n7,1\n"
EXPECTED = bd.Lifetimes([5, 12, 7], [1, 0, 1])
SEEDED = settings(derandomize=True, deadline=None, max_examples=400, database=None)


@pytest.fixture
def read(tmp_path):
    def read_file(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return bd.read(path, **options)

    return read_file


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for index, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Arm {index}")
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


ORDINARY = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "time  event\n   5  1\n  12  0\n   7  1\n",
    "pipes": CLEAN.replace(",", " | "),
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "cp1252": "durée;event;note\n5;1;é\n12;0;\n7;1;ü\n".encode("cp1252"),
    "cp1251": "время,event\n5,1\n12,0\n7,1\n".encode("cp1251"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "blank rows": "\ntime,event\n\n5,1\n,\n12,0\n  \n7,1\n\n\n",
    "title": "Pump trial, spring 2024\nExported,2024-05-01\n\n" + CLEAN,
    "padded title": "Failure times;\n;\n" + CLEAN.replace(",", ";"),
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "case and spaces": " TIME , Event \n 5 , 1\n12 ,0 \n7,1\n",
    "units and codings": "Unit,Time (weeks),Status (0 = censored)\nA,5,1\nB,12,0\nC,7,1\n",
    "12.0": "time,event\n5.0,1.0\n12.0,0.0\n7.00,1.0\n",
    "decimal commas": "time;event\n5,0;1,0\n12,0;0,0\n7;1\n",
    "quoted": '"time","event","note"\n"5","1","a, b"\n"12","0","two\nlines"\n"7","1",""\n',
    "true/false": "time,event\n5,TRUE\n12,false\n7,True\n",
    "T/F": "time,event\n5,T\n12,F\n7,T\n",
    "F/S": "time,state\n5,F\n12,S\n7,F\n",
    "yes/no": "time,event\n5,yes\n12,No\n7,Y\n",
    "words": "time,result\n5,failed\n12,Censored\n7,FAILED\n",
    "censored column": "time,censored\n5,0\n12,1\n7,0\n",
    "censored yes/no": "time,Is censored?\n5,no\n12,yes\n7,no\n",
    "both columns": "time,event,censored\n5,1,0\n12,0,1\n7,1,0\n",
    "plus": "weeks\n5\n12+\n7\n",
    "index column": ",time,event\n0,5,1\n1,12,0\n2,7,1\n",
    "R's row numbers": '"time" "event"\n"1" 5 1\n"2" 12 0\n"3" 7 1\n',
    "R's row names": '"time" "event"\n"Mazda RX4" 5 1\n"17" 12 0\n"4" 7 1\n',
    "a row of units": "Time,Event\n(h),-\n5,1\n12,0\n7,1\n",
    "a row of totals": "unit,time,event\nA,5,1\nB,12,0\nC,7,1\nTotal,24,2\n\n",
    "greater than": "weeks\n5\n>12\n7\n",
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "Parquet": pd.read_csv(io.StringIO(CLEAN)).to_parquet(),
    "a sheet of notes": workbook(
        [["Notes"], ["Run by the lab"], ["See the plan"]],
        [["time", "event"], [5, 1], [12, 0], [7, 1]],
    ),
    "trailing separators": "time,event,,\n5,1,,\n12,0,,\n7,1,,\n",
    "list with commas": "5, 12+, 7.",
    "list without spaces": "5,12+,7",
    "list with spaces": "5 12+  7\n",
    "list in lines": "5\n12+\n\n7\n",
    "list in brackets": "[5, 12+, 7]",
    "xlsx": workbook([["Trial"], [], ["Time", "Event"], [5, True], [12.0, False], [], ["7", True]]),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_file_reads_as_a_clean_one(read, name):
    assert_same(read(ORDINARY[name]), EXPECTED)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ('time\n"1,234.5"\n"2,000"\n17\n', {}, bd.Lifetimes([1234.5, 2000, 17])),
        ('time\n"1,234,567"\n"2,000"\n', {}, bd.Lifetimes([1234567, 2000])),
        ("time;event\n1.234,5;1\n2.000;1\n", {}, bd.Lifetimes([1234.5, 2000])),
        ("time;event\n1\u00a0234;1\n2'000;1\n", {}, bd.Lifetimes([1234, 2000])),
        ("time\n1,5\n2,25\n3\n", {}, bd.Lifetimes([1.5, 2.25, 3])),
        ('time,count\n3,"1,200"\n', {}, bd.Lifetimes([3], count=[1200])),
        ("time\n1.234\n2.000\n", {}, bd.Lifetimes([1.234, 2])),
        ('time\n"1,234"\n', {"decimal": "."}, bd.Lifetimes([1234])),
        ('time\n"1,234"\n', {"decimal": ","}, bd.Lifetimes([1.234])),
        ("0,77 1,74 0,81 1,2", {}, bd.Lifetimes([0.77, 1.74, 0.81, 1.2])),
        ("100,200,300", {}, bd.Lifetimes([100, 200, 300])),
        ("Data set 1:\n1, 2, 3, 4, 5,\n6, 7", {}, bd.Lifetimes(range(1, 8))),
        ("1 2 3 4\n5 6 7 8\n", {}, bd.Lifetimes(range(1, 9))),
        ("5,1\n12,0\n7,1\n", {"time": 1, "event": 2}, EXPECTED),
        ("5,1\n12,0\n", {"header": "list"}, bd.Lifetimes([5, 1, 12, 0])),
        ("time,status\n5,2\n12,1\n7,2\n", {"failed": 2}, EXPECTED),
        ("time,cause\n5,wear\n12,other\n7,wear\n", {"event": "cause", "failed": "Wear"}, EXPECTED),
        ("time,cens\n5,1\n12,0\n7,1\n", {"event": "CENS"}, EXPECTED),
        ("weeks,censored\n5,0\n12,1\n7,0\n", {"time": "weeks"}, EXPECTED),
        ("Čas,event\n5,1\n12,0\n7,1\n".encode("cp1250"), {"time": "čas"}, EXPECTED),
        (
            "cycles,frequency\n1,10\n2,0\n5+,3\n",
            {},
            bd.Lifetimes([1, 2, 5], [1, 1, 0], count=[10, 0, 3]),
        ),
        (
            "lower,upper,n\n,3,4\n3,6,2\n6,inf,5\n",
            {},
            bd.Lifetimes.intervals([None, 3, 6], [3, 6, None], count=[4, 2, 5]),
        ),
        ("entry_time,time,event\n2,5,1\n0,9,0\n", {}, bd.Lifetimes([5, 9], [1, 0], entry=[2, 0])),
        ("minutes,removed\n1,0\n2,3\n4,1\n", {}, bd.Lifetimes.progressive([1, 2, 4], [0, 3, 1])),
        ("4, 1, 2", {"n": 9}, bd.Lifetimes.type2([1, 2, 4], 9)),
        (workbook([["t"], [1]], [["t"], [2.5]]), {"sheet": "arm 1"}, bd.Lifetimes([2.5])),
    ],
    ids=lambda value: str(value)[:25],
)
def test_other_forms(read, content, options, expected):
    assert_same(read(content, **options), expected)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("time,status\n5,1\n12,2\n", {}, r"row 3: 'status' is '2'.*failed=2"),
        ("time,event\n5,1\n12,3\n", {}, r"row 3: 'event' is '3'"),
        ("weeks,days\n1,7\n", {}, r"'weeks', 'days' could each be.*time="),
        ("time,event,status\n1,1,0\n", {}, r"could each be the event column"),
        ("a,b\n3,9\n4,7\n", {}, r"could each be the time column"),
        ('time\n17\n"1,234"\n', {}, r"row 3: 'time' is '1,234'.*decimal="),
        ("time;event\n1.234;1\n", {}, r"row 2.*decimal="),
        ("1,234", {}, r"row 1.*decimal="),
        ("1, 2,3, 4", {}, r"row 1: '2,3' may be one number or two"),
        ("time;event\n1.5;1\n2,5;1\n", {}, r"row 3.*one mark throughout"),
        ("time,event\n2024-01-05,1\n", {}, r"row 2.*date.*time="),
        ("when,event\n05/01/2024,1\n", {}, r"row 2.*date.*time="),
        ("failure_date\n20240105\n", {}, r"row 2.*date"),
        (workbook([["time"], [datetime.date(2024, 1, 5)]]), {}, r"row 2.*date"),
        ("time,event\n5,1\n\n,1\n", {}, r"row 4: 'time' is empty"),
        ("time,event\n5,1\n7\n", {}, r"row 3: 'event' is empty"),
        ('time\n5\n""\n7\n', {}, r"row 3: 'time' is empty"),
        ("time\nNA\n5\n", {}, r"row 2: 'time' is 'NA'"),
        ("NA\n5\n7\n", {}, r"row 1.*'NA'"),
        ("time,event\nunknown,failed\n5,failed\n6,failed\n", {}, r"row 2.*not a number"),
        ("time,event\n5,1\nTotal,1\n7,1\n", {}, r"row 3: 'time' is 'Total'"),
        ("1, 2, , 4", {}, r"row 1 has an empty place"),
        ("time,event\n5,1\n-2,1\n", {}, r"row 3: 'time' is -2: times cannot be negative"),
        ("time\n3\n0\n", {"start": 1}, r"row 3.*start=1"),
        ("time,event\n1,5,1\n2,5,0\n", {}, r"row 2 has 3 cells and the header has 2"),
        ('time,note\n1,"open\n2,b\n3,c\n', {}, r"quotation mark is never closed"),
        ("5,1\n12,0\n7,1\n", {}, r"header='list'"),
        ("5 1\n12 0\n7 1\n", {}, r"no header.*time=1"),
        ("time,censored\n5,0\n", {"event": "censored"}, r"opposite of event.*censored='censored'"),
        ("time,event,censored\n5,1,0\n7,1,1\n", {}, r"row 3.*disagree"),
        ("time,event,censored\n5,1,0\n7,1,1\n", {"event": "event"}, r"row 3.*disagree"),
        ("time,event\n5+,1\n", {}, r"row 2.*disagree"),
        ("time,cens\n5,1\n7,0\n", {}, r"event='cens'.*censored='cens'"),
        ("time,failures\n1,4\n2,1\n", {}, r"count='failures'"),
        ("n,time\n1,5\n2,9\n3,4\n", {}, r"numbers the rows"),
        ("time,size,number\n5,2.5,3\n", {}, r"'number' may count units or describe them"),
        ("time,age_at_entry\n90,55\n", {}, r"entry='age_at_entry'"),
        ("start,time\n1,5\n", {}, r"entry='start'"),
        ("time,time\n1,5\n", {"time": "time"}, r"2 columns are called"),
        (CLEAN, {"time": "tme"}, r"no column 'tme'.*Did you mean 'time'"),
        (workbook([["t"], [1]], [["t"], [2]]), {}, r"several sheets.*sheet="),
        (workbook([["t"], [1]])[:300], {}, r"not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), {}, r"old \.xls"),
        ("", {}, r"no rows of data"),
        ("time,event\n", {}, r"no rows of data"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_what_is_ambiguous_or_wrong_is_named(read, content, options, message):
    with pytest.raises(bd.DataError, match=f"^data.csv: .*{message}"):
        read(content, **options)


def test_an_unread_column_of_flags_gets_a_warning(read):
    with pytest.warns(bd.FitWarning, match="'rückfall' was not read"):
        read("time,rückfall\n5,1\n7,0\n")
    assert read("time,rückfall\n5,1\n7,0\n", event=False).n_failures == 2


def test_bounds_beside_an_event_column_may_be_spells_of_observation(read):
    spells = "from,to,event\n1,5,1\n2,7,0\n"
    with pytest.warns(bd.FitWarning, match="when observation began and ended"):
        read(spells)
    assert_same(read(spells, time="to", entry="from"), bd.Lifetimes([5, 7], [1, 0], entry=[1, 2]))


def test_says_what_was_read(read):
    said = str(read("Title\nWeeks;Censored\n1,5;0\n\n2;1\n"))
    for part in (
        "time from 'Weeks'",
        "censored from 'Censored'",
        "1 line above",
        "1 blank row",
        "decimal commas",
    ):
        assert part in said


def test_frames_text_and_standard_input(monkeypatch):
    frame = pd.DataFrame(
        {"Time": pd.array([5, 12, 7], "Int64"), "event": [True, False, True], "x": [[], [], []]}
    )
    assert_same(bd.read(frame), EXPECTED)
    assert_same(bd.read("5, 12+, 7"), EXPECTED)
    assert_same(bd.read(io.StringIO(CLEAN)), EXPECTED)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert_same(bd.read("-"), EXPECTED)
    with pytest.raises(bd.DataError, match="row b: 'time' is empty"):
        bd.read(pd.DataFrame({"time": [1, np.nan]}, index=["a", "b"]))
    spans = bd.read(pd.DataFrame({"time": pd.to_timedelta([24, 60], "h")}))
    assert_same(spans, bd.Lifetimes([1, 2.5]))
    assert "'time' in days" in spans.source
    with pytest.raises(bd.DataError, match=r"absent\.csv: the file cannot be opened"):
        bd.read("absent.csv")


def test_rows_keep_their_numbers_across_blocks(read):
    body = "7,1\n" * 120_000
    assert read(f"time,event\n{body}\n9,0\n").n == 120_001
    with pytest.raises(bd.DataError, match="row 120003: 'event' is '5'"):
        read(f"time,event\n{body}\n9,5\n")


def test_limits(read, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 2)
    with pytest.raises(bd.DataError, match="more than 2 rows"):
        read(CLEAN)
    monkeypatch.setattr(sources, "MAX_BYTES", 10)
    with pytest.raises(bd.DataError, match="limit of 10 bytes"):
        read(CLEAN)


@SEEDED
@given(
    rows=st.lists(st.tuples(st.integers(0, 10**9), st.booleans()), min_size=1, max_size=12),
    sep=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    grouped=st.booleans(),
    words=st.sampled_from([("0", "1"), ("false", "TRUE"), ("No", "yes"), ("censored", "failed")]),
    names=st.sampled_from([("time", "event"), (" Weeks", "STATUS "), ("Time (h)", "Failed")]),
    title=st.sampled_from(["", "Trial 7 of 2024", "Résultats, lot B"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    swapped=st.booleans(),
)
def test_a_table_in_any_dialect_reads_back(
    rows, sep, mark, grouped, words, names, title, end, encoding, swapped
):
    def numeral(hundredths):
        text = f"{hundredths / 100:{',' * grouped}.2f}"
        text = text.translate(str.maketrans(".,", ",.")) if mark == "," else text
        return f'"{text}"' if sep in text else text

    cells = [names, *((numeral(time), words[event]) for time, event in rows)]
    lines = [title, *(sep.join(row[::-1] if swapped else row) for row in cells)]
    times, events = zip(*rows, strict=True)
    assert_same(
        bd.read(end.join(lines).encode(encoding)), bd.Lifetimes(np.array(times) / 100, events)
    )


PIECES = [
    "time",
    "event",
    "censored",
    "count",
    "lower",
    "upper",
    "removed",
    "entry",
    "1",
    "0",
    "2.5",
    "1e999",
    "nan",
]
PIECES += [*',;\t "\n\n\r+-.[]|\x1e\x1f\x1a', "é", "½", "٣", "sep=", "PK\x03\x04", "\ufeff"]


@settings(SEEDED, max_examples=1500)
@given(
    st.binary(max_size=60)
    | st.lists(st.sampled_from(PIECES), max_size=25).map(lambda p: "".join(p).encode())
)
def test_arbitrary_bytes_raise_nothing_but_data_error(raw):
    with contextlib.suppress(bd.DataError), doubts_allowed():
        assert bd.read(raw).n > 0
