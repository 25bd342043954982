"""The same few failures, written in many ways, and files that must be refused."""

import io
import re

import pytest

import srlib as sr


def read(text, **options):
    return sr.read(io.StringIO(text.replace("/ ", "\n")), **options)


def rows(pattern, *columns):
    return "".join(pattern.format(*row) + "\n" for row in zip(*columns, strict=True))


N = range(1, 9)
GAPS, TIMES = [3, 30, 11, 81, 15, 9, 120, 91], [3, 33, 44, 125, 140, 149, 269, 360]
COUNTS, TOTALS = [9, 12, 6, 7, 0, 3, 1, 2], [9, 21, 27, 34, 34, 37, 38, 40]
HOURS = [40, 35, 42, 20, 38, 40, 12, 30]
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug"]
MONDAYS = ["01-01", "01-08", "01-15", "01-22", "01-29", "02-05", "02-12", "02-19"]


@pytest.mark.parametrize(
    "text",
    [
        "TBF\n" + rows("{}", GAPS),
        "time\n" + rows("{}", TIMES),
        "time\n" + rows("{}", GAPS),
        "Time to failure\n" + rows("{}", GAPS),
        "Hours to failure\n" + rows("{}", GAPS),
        "Failure count, Time between failures\n" + rows("{}, {}", N, GAPS),
        "```csv\nFN,IF\n" + rows("{},{}", N, GAPS) + "```",
        "Module,TBF\n" + rows("Max heap,{}", GAPS),
        "TBF,Unit\n" + rows("{},min", GAPS).replace("120,min", "2,h"),
        "TBF (mm:ss)\n" + rows("{}:00", GAPS),
        "Time between failures, h\n" + rows("{},0", GAPS),
        "Failure Number,Time to Failure (s),Day of Failure\n" + rows("{},{},{}", N, GAPS, N),
        "Date,TBF\n" + rows("2024-03-0{},{}", N[::-1], GAPS[::-1]),
        "TBF,Censored\n" + rows("{},FALSE", GAPS) + "40,TRUE",
        "FT,fn\n" + rows("{},{}", TIMES, N),
        "Failure,Day\n" + rows("{},{}", N, TIMES),
        "Failure #,Failure interval (s)\n" + rows("{},{}", N, GAPS),
        "Failure No.|Inter-failure time\n" + rows("{}|{}", N, GAPS),
        "Time,Failures\n" + rows("{},{}", TIMES, N),
        "failure_time,cumulative_failures\n0,0\n" + rows("{},{}", TIMES, N),
        "timeBetweenFailures,Cumulative\n" + rows("{},{}", GAPS, TIMES),
        "No,Interval,Time\n" + rows("{},{},{}", N, GAPS, TIMES),
        "Failure Number   Time Between Failures\n" + rows("{:8}   {:12}", N, GAPS),
        "FN\t\tIF\n" + rows("{}\t{}", N, GAPS),
        "# a comment\n# n gap\n" + rows("{} {}", N, GAPS),
        "| FN | IF |\n|----|----|\n" + rows("| {} | {} |", N, GAPS),
        "sep=;\nFN;IF\n" + rows("{};{}", N, GAPS),
        ",TBF\n" + rows("{},{}", range(8), GAPS),
        "FN,FT\n" + rows("{},{}", N[::-1], TIMES[::-1]),
        "FN,IF\n,(hours)\n" + rows("{},{}", N, GAPS),
        "FN,IF\n" + rows("{},{} h", N, GAPS) + "Total,360 h\nAverage,45 h\n",
        "TBF (min)\n" + rows("{}", GAPS).replace("120", "2 h").replace("81", "1:21:00"),
        "TBF (min),Cumulative time (h)\n" + rows("{},{:.2f}", GAPS, [t / 60 for t in TIMES]),
        "Date,Time between failures,Description\n" + rows("2024-03-0{},{},total crash", N, GAPS),
        "Project,Orion\nFailures,8\n\nFN,IF\n" + rows("{},{}", N, GAPS) + "\nExported,2024-01-05",
        "Fehlernummer;Zeit zwischen Ausfällen (Std.)\n" + rows("{};{},0", N, GAPS),
        "TBF\n" + rows("{},0", GAPS),
        "Seconds\n" + rows("{} {}.0 1", N, GAPS),
        "Column1: Failure Number\nColumn2: Failure time\n"
        + rows("{} {} {} {}", N[:4], TIMES[:4], N[4:], TIMES[4:]),
        "No TBF No TBF\n" + rows("{} {} {} {}", N[::2], GAPS[::2], N[1::2], GAPS[1::2]),
        "time,fault,indicator\n1,0,0\n2,0,1\n" + rows("{},0,1", GAPS[1:]),
        '{"tbf": [3, 30, 11, 81, 15, 9, 120, 91]}',
    ],
)
def test_exact_times(text):
    data = read(text)
    assert data.kind == "intervals"
    if "Cumulative time (h)" in text:
        assert data.unit == "hour" and 60 * data.times == pytest.approx(TIMES, abs=0.3)
    else:
        assert data.times == pytest.approx(TIMES)


@pytest.mark.parametrize(
    "text",
    [
        "Failures\n" + rows("{}", COUNTS),
        "WEEK,DEFECTS FOUND\n" + rows("{},{}", N, COUNTS),
        "Week,Number of defects logged by QA\n" + rows("{},{}", N, COUNTS),
        "Week,Total failures\n" + rows("{},{}", N, TOTALS),
        "Week,Total failures\n" + rows("{},{}", N, COUNTS),
        "Week,Critical,Minor,Total\n" + rows("{},0,{},{}", N, COUNTS, COUNTS),
        "Week,Failures,Total\n" + rows("{},{},{}", N, COUNTS, TOTALS),
        ",Failures,\nWeek,New,Cumulative\n" + rows("{},{},{}", N, COUNTS, TOTALS),
        "Week,Failures to date\n" + rows("Week {},{}", N, TOTALS),
        "Week,Total failures\n" + rows("{},{}", N[::-1], TOTALS[::-1]),
        "Week,Cummulative failures\n" + rows("{},{}", N, TOTALS),
        "Platform,Year,Week,Failures\n" + rows("All,2024,{},{}", N, COUNTS),
        "Date,Priority 1 bugs\n" + rows('"March {}, 2024",{}', N, COUNTS),
        "Month,Failures\n" + rows("{}-24,{}", MONTHS[::-1], COUNTS[::-1]),
        "Month,Failures\n" + rows("{},{}", MONTHS, COUNTS),
        "Sprint,Bugs\n" + rows("Sprint {},{}", N, COUNTS),
        "Week,Failures\n" + rows("{},{}", range(8), COUNTS),
        "Week,Cum. failures\n0,0\n" + rows("{},{}", N, TOTALS),
        "Week,Failures\n" + rows("{},{}", N[::-1], COUNTS[::-1]),
        "Week,Failures,Failure rate,Open defects\n" + rows("{},{},0.5,{}", N, COUNTS, HOURS),
        "Week,Failures\n" + rows("{},{}", N, COUNTS) + ",\nTOTAL,40\nSource: the test log\n",
        "Woche;Fehler\n" + rows("{};{}", N, COUNTS) + "Summe;40\n",
        "Week,Failures\n" + rows("{},{}", N, COUNTS).replace("5,0", "Week,Failures\n5,0"),
        "Week ending,Failures\n" + rows("2024-{},{}", MONDAYS, COUNTS),
        "Date,Opened,Closed\n" + rows("2024-{},{},0", MONDAYS, COUNTS),
        "Date,Count\n" + rows("2024-03-0{},{}", N[::-1], COUNTS[::-1]),
        "Month,Failures\n" + rows("2024-0{},{}", N, COUNTS),
        "Month,Failures\n" + rows("{} 2024,{}", MONTHS, COUNTS),
        "Week,Failures\n" + rows("2024-W1{},{}", N, COUNTS),
        "Day,Weekday,Failures\n" + rows("{},Mon,{}", N, COUNTS),
        "T,FC,Execution time,Computer time\n" + rows("{},{},{},3", N, COUNTS, HOURS),
        "time,fault\n" + rows("1,{}", COUNTS),
        "Period,Length,Failures\n" + rows("{},1,{}", N, COUNTS),
        "Days\n1 4 1.0 1\n1 5 1.0 3\n" + rows("{} {} 1.0 1", N[1:], COUNTS[1:]),
        "Column 1: Day\nColumn 2: Cumulative number of faults\n" + rows("{}\t{}", N, TOTALS),
        "Failures,Week\n" + rows("{},{}", COUNTS, N) + "40,Total\nConfidential",
        "From,To,Failures\n" + rows("{},{},{}", range(8), N, COUNTS),
        "Week No,Failures\n" + rows("Week {} (spring),{} bugs", N, COUNTS),
        "Period,Length,Bugs\n" + rows("{0},1,0\n{0},1,{1}", N, COUNTS),
        '```json\n//by week\n{"failures": ' + str(COUNTS) + "}\n```",
        "week failures\n" + rows("{} {}", N, COUNTS),
    ],
)
def test_counts(text):
    data = read(text)
    assert (data.kind, data.counts.tolist(), data.times.tolist()) == ("counts", COUNTS, list(N))


@pytest.mark.parametrize("heading", ["Test hours", "Effort", "CPU time (h)", "Person-days"])
@pytest.mark.parametrize("running", [False, True])
def test_effort_is_kept_as_a_running_total(heading, running):
    totals = [sum(HOURS[:n]) for n in N]
    data = read(
        f"Week,{heading},Failures\n" + rows("{},{},{}", N, totals if running else HOURS, COUNTS)
    )
    assert (data.unit, data.effort.tolist()) == ("week", totals)


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ('FN,FT/ 1,870/ 2,"1,234"/ 3,"12,500"', [870, 1234, 12500]),
        ("FN;FT/ 1;870/ 2;1.234/ 3;12.500", [870, 1234, 12500]),
        ("FN;FT/ 1;870,5/ 2;1.234/ 3;12.500,25", [870.5, 1234, 12500.25]),
        ("FN;FT/ 1;870/ 2;1\u00a0234/ 3;12'500", [870, 1234, 12500]),
        ("FN,FT/ 1,1.125/ 2,2.250/ 3,3.375", [1.125, 2.25, 3.375]),
        ("FN;FT/ 1;1,125/ 2;2,250/ 3;3,375", [1.125, 2.25, 3.375]),
        ("FN;IF;FT/ 1;870;870/ 2;1.146;2.016", [870, 2016]),
        ("FN,FT/ 1,\uff11\uff0e\uff15/ 2,3", [1.5, 3]),
        ("time,indicator/ 4,1.0/ 1,1.0/ 9,0.0", [4, 5]),
        ("FN,FT/ 1,1e2/ 2,1.5E+03", [100, 1500]),
        ("FN,IF/ 1,1h 30m/ 2,0:45:00", [1.5, 2.25]),
    ],
)
def test_numbers(text, times):
    assert read(text).times.tolist() == times


@pytest.mark.parametrize(
    ("text", "mentions", "options", "failures", "end"),
    [
        ("FN;IF/ 1;870/ 2;1.234", "line 3.*decimal=", {"decimal": ","}, 2, 2104),
        ("3,14/ 2,5/ 7,25", "sep=", {"sep": "", "kind": "intervals"}, 3, 12.89),
        ("1 5/ 2 3/ 3 1", "kind=", {"kind": "counts"}, 9, 3),
        ("1 5/ 2 6/ 3 9", "kind=", {"kind": "times"}, 3, 9),
        ("time/ 3/ 5/ 9", "waits or times.*columns=", {"columns": {"interval": "TIME"}}, 3, 17),
        (
            "FN,IF,FT/ 1,3,3/ 2,4,7/ 3,5,13",
            "line 4.*'IF' makes it 12",
            {"columns": {"time": None}},
            3,
            12,
        ),
        ("T,FC,CFC/ 1,3,3/ 2,4,8", "line 3.*'FC' makes it 7", {"columns": {"count": None}}, 8, 2),
        ("FN,IF/ 1,3/ 2,4/ 4,5", "line 4.*missing", {"columns": {"number": None}}, 3, 12),
        ("Week,Failures/ 1,3/ 2,4/ Total,8", "Line 4.*add up to 7", {"skip": [4]}, 7, 2),
        ("Week,Failures/ 1,3/ 2,4/ ,7", "line 4.*skip=", {"skip": [4]}, 7, 2),
        ("Week,Failures/ 1,3/ 2,/ 3,1", "line 3.*empty", {"skip": [3]}, 4, 3),
        ("Week,Failures/ 14,3/ 15,4/ 16,1", "start=13", {"start": 13}, 8, 3),
        (
            "Week,Bugs A,Bugs B/ 1,3,2/ 2,1,1",
            "Both 'Bugs A' and 'Bugs B'",
            {"columns": {"count": 2}},
            3,
            2,
        ),
        (
            "Time,Oopses/ 10,3/ 20,1/ 30,2",
            "'Oopses'.*columns=",
            {"columns": {"count": "Oopses"}},
            6,
            30,
        ),
        ("Date,Oopses/ 2024-01-01,3/ 2024-01-02,1", "'Oopses'", {"columns": {"count": 1}}, 4, 2),
        ("x,y/ 1,3/ 2,1", "'x', 'y'.*columns=", {"columns": {"time": "x", "count": "y"}}, 4, 2),
        (
            "Week,Failures\n" + rows("{},{}", N, TOTALS),
            "running total",
            {"columns": {"cumulative": 1}},
            40,
            8,
        ),
        (
            "Week,Found,Fixed/ 1,3,5/ 2,4,1",
            "line 2.*more faults",
            {"columns": {"corrected": None}},
            7,
            2,
        ),
    ],
)
def test_a_doubt_is_refused_and_a_keyword_settles_it(text, mentions, options, failures, end):
    with pytest.raises(sr.DataError, match=mentions):
        read(text)
    data = read(text, **options)
    assert (data.failures, data.end) == (failures, pytest.approx(end))


@pytest.mark.parametrize(
    ("text", "mentions"),
    [
        ("", "no rows"),
        ("Week,Failures", "no rows"),
        ("FN,IF/ 1,3/ 2,-4/ 3,5", "line 3.*negative"),
        ("FN,IF/ 1,3/ 2,4/ 3,1O", "line 4.*not a number"),
        ("FN,IF/ 1,n.a./ 2,4/ 3,10/ 4,2/ 5,6", "line 2.*not a number"),
        ("TBF/ 3/ 4/ 5/ #REF!", "line 5"),
        ("TBF/ 3/ 4/ oops/ 5", "line 4"),
        ("TBF/ 3/ 1e999", "line 3"),
        ("FN,IF/ 1,3/ 2,1,234/ 3,5", "Line 3 has 3 values"),
        ("FN,IF,Note/ 1,870,/ 2,1,234,/ 3,5,", "line 3.*thousands"),
        ("FN,IF,Note/ 1,870/ 2,1,234/ 3,5", "line 3.*thousands"),
        ("FT,Comment/ 1,204/ 2,500/ 3,170", "line 2.*thousands"),
        ("Week,Hours,Failures,By/ 1,900,5/ 2,1,200,7/ 3,800,2", "line 3.*thousands"),
        ("1,5/ 2,3/ 3,7", "one number or two"),
        ("Date,Bugs/ 2024-03-01,/ 2024-03-04,", "'Bugs'"),
        ("TBF,Severity,TBF,Severity/ 1,5,1,7/ 9,3,2,4/ 3,1,1,1", "could be the interval"),
        ("Week\tFailures/ 1\t15.250/ 2\t9.125", "line 2.*whole"),
        ("Failures/ 1/ 2/ 3", "running total"),
        ("Date,Interval/ 2024-03-13,30/ 2024-03-15,10", "could be the clock"),
        ("time,fault/ 7,/ 7,/ 7,", "'fault'"),
        ("TBF/ 3/ 30/ 11/ ca. 50", "line 5"),
        ("FN,FT/ 1,3/ 2,33/ End,100", "line 4"),
        ("Key,changeddate/ A,2024-03-13", "later event.*'changeddate'.*created"),
        ("Hours/ 1 11 3/ 2 4/ 3 12 2", "Line 3 has 2 values"),
        ("FN;IF/ 1;0,5/ 2;1.5/ 3;2,5", "line 3.*decimal"),
        ("Week,Failures/ 1,3/ 2,2.5", "line 3.*whole"),
        ("Week,Failures/ 1,3/ 2,2/ 2,1/ 3,1", "line 4.*same period"),
        ("Week,Failures/ 1,3/ 3,2/ 2,1", "line 4"),
        ("time/ 3/ 9/ 14/ 20/ 31/ 4/ 52/ 70/ 81/ 99/ 120", "line 7.*cannot fall"),
        ("Week,Failures/ 1,3/ 2,2/ 3,1/ / Week,Failures/ 1,4/ 2,2/ 3,0", "line 7"),
        ('FN,IF,Note/ 1,3,"open/ 2,4,x/ 3,5,y', "line 2 is not closed"),
        ("Week/ 1/ 2/ 3", "columns="),
        ("Date,Failures/ 2024-03-11,7/ 2024-03-12,-/ 2024-03-13,-", "line 3.*not a number"),
        ("Date,Open bugs/ 2024-03-13,7/ 2024-03-15,9", "columns="),
        ("Date,Duration (min)/ 2024-03-13,30/ 2024-03-15,10", "could be the clock"),
        ("No,Failure time/ 1,10/ 2,25/ 3,47/ 4,43/ 5,90/ 6,120", "falls on line 5"),
        ("Week,Total failures\n" + rows("{},{}", N, [5, 8, 9, 9, 9, 9, 9, 9]), "running total"),
        ("Module,Defects/ Parser,7/ Lexer,9/ UI,4", "not a time or a date"),
        ("System,TBF/ A,7/ A,9/ B,4", "several series.*keep="),
        ("Module,TBF/ parser,12/ lexer,5/ linker,", "line 4.*empty"),
        ("TBF/ 3 h/ 20 min/ 5", "line 4.*unit="),
        ("[{]", "not valid JSON"),
        ("<?xml version='1.0'?><bugzilla/>", "CSV or JSON"),
    ],
)
def test_a_fault_is_named(text, mentions):
    with pytest.raises(sr.DataError, match=mentions):
        read(text)


def test_one_series_is_chosen_from_several():
    assert (
        read("Project,Week,Failures/ A,1,7/ A,2,9/ B,1,4/ B,2,2", keep={"project": "B"}).failures
        == 6
    )


def test_units():
    assert read("TBF in hour(s)/ 2/ 1").unit == "hour"
    assert read("TBF/ 30 min/ 90 min", unit="hours").gaps.tolist() == [0.5, 1.5]
    assert read("Week,Hours per week,Failures/ 1,40,7/ 2,35,9").effort.tolist() == [40, 75]


def test_an_unlabelled_total_is_pointed_out():
    with pytest.warns(UserWarning, match=re.escape("skip=[10]")):
        read("Failures\n" + rows("{}", [*COUNTS, 40]))
    with pytest.warns(UserWarning, match=re.escape("skip=[10]")):
        read("Hours,Failures\n" + rows("{},{}", [*HOURS, 257], [*COUNTS, 40]))


def test_a_unit_that_only_renames_is_pointed_out():
    with pytest.warns(UserWarning, match="the minute. Its numbers are renamed, and not converted"):
        assert read("TBF (min)/ 30/ 10", unit="hour").end == 40


def test_the_other_keywords():
    text = "Failures,TBF/ 99,99/ a;b/ 1;3/ 2;4"
    data = read(
        text, header=3, sep=";", columns={"interval": "b"}, unit="run", end=10, name="x", system="y"
    )
    assert data == sr.FailureData.from_intervals([3, 4], 10, unit="run", name="x", system="y")
    assert read("T,FC/ 1,3/ 2,1", end=5).counts.tolist() == [3, 1, 0]


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "gaps"},
        {"columns": {"counts": 1}},
        {"columns": {"count": "nope"}},
        {"columns": ["FC"]},
        {"dayfirst": "yes"},
        {"sheet": "one"},
        {"sep": "::"},
        {"end": 1},
        {"end": "soon"},
        {"period": "week"},
        {"kind": "intervals"},
    ],
)
def test_a_bad_keyword_is_named(options):
    with pytest.raises(sr.DataError, match=next(iter(options)).rstrip("s")):
        read("T,FC/ 1,3/ 2,1", **options)
