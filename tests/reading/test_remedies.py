"""Every remedy that a message offers is pasted into the call, and must give the right record."""

import io
import warnings

import pytest

import srlib as sr

RISING = [9, 23, 35, 52, 65, 76, 88, 96]
UNEVEN = "Burn-in,Failures/ 8,7/ 20,9/ 26,3/ 44,8"
TWO_TABLES = (
    "Data Format 1: Time-between-failures data/ Column1: Failure Number/ Column2: Time-To-Failure/ "
    "1 40/ 2 30/ 3 90/ / Data Format 2: Failure-count data/ Interval length = 100 seconds/ "
    "Column1: Time Period/ Column2: Number of Failures/ 1 2/ 2 1"
)


def numbered(heading, values):
    return heading + "".join(f"/ {i},{value}" for i, value in enumerate(values, 1))


def pasted(remedy):
    """Its keywords, as Python reads them from the message."""
    return eval(f"dict({remedy.word().rpartition(', give ')[2].removesuffix('.')})")


# The failures and the end that each remedy leads to, in the message's order.
@pytest.mark.parametrize(
    ("text", "outcomes"),
    [
        (numbered("T,FC", RISING), [(96, 8), (444, 8)]),
        (numbered("Week,New bugs", RISING), [(96, 8), (444, 8)]),
        (numbered("Week,Failures", [5, 8, 9, 9, 9, 9]), [(9, 6), (49, 6)]),
        (numbered("FN,IF", RISING), [(8, 96), (8, 444)]),
        (numbered("Week,Total bugs", [5, 8, 9]), [(9, 3), (22, 3)]),
        ("time/ 3/ 5/ 9", [(3, 9), (3, 17)]),
        (UNEVEN, [(27, 44), (27, 98), (27, 4)]),
        ("Run,Km,Failures/ 1,8,7/ 2,20,9/ 3,26,3", [(19, 26), (19, 54), (19, 3)]),
        ("Period,Km,Failures/ 1,8,7/ 2,20,9/ 3,26,3", [(19, 26), (19, 54), (19, 3)]),
        ("Runs,Failures/ 8,7/ 20,9/ 26,3/ 44,8/ 50,1", [(28, 50), (28, 148), (28, 5)]),
        ("created,size/ 2024-03-01,2/ 2024-03-02,1/ 2024-03-04,3", [(6, 4), (3, 4)]),
        ("created,0/ 2024-03-01,2/ 2024-03-02,1/ 2024-03-04,3", [(6, 4), (3, 4)]),
        ("Date,Priority 1/ 2024-03-01,2/ 2024-03-02,3", [(5, 2), (2, 2)]),
        ("Date,Result/ 2024-03-13,Pass/ 2024-03-14,Fail/ 2024-03-15,Pass", [(1, 3), (3, 3)]),
        ("Time,Event/ 3,1/ 33,1/ 44,1/ 100,0", [(3, 100), (3, 180)]),
        ("Month,Failures/ 202311,5/ 202312,8/ 202401,3", [(16, 3)]),
        ("Year,Month,Bugs/ 2023,11,5/ 2023,12,8/ 2024,1,3", [(16, 3)]),
        ("System ID,TBF/ A,7/ A,2/ B,4", [(2, 9), (3, 13)]),
        (numbered("T,FC", [4, 9, 12, 13, 15]), [(15, 5), (53, 5)]),
        ("Module,Defects/ Parser,7/ Lexer,9/ UI,4", [(20, 3)]),
        ("Time,Oopses/ 10,3/ 20,1/ 30,2", [(6, 30), (3, 30)]),
        ("Date,Oopses/ 2024-01-01,3/ 2024-01-02,1", [(4, 2), (2, 2)]),
        ("Date,Duration/ 2024-03-13,10/ 2024-03-15,30", [(2, 3), (2, 30), (2, 40)]),
        ("Week,Bugs A,Bugs B/ 1,3,2/ 2,1,1", [(4, 2), (3, 2), (7, 2)]),
        ("Week,Bugs,Bugs/ 1,3,2/ 2,1,1", [(4, 2), (3, 2), (7, 2)]),
        ("Week,Critical bugs,Major/ 1,3,9/ 2,1,4", [(17, 2), (4, 2)]),
        ("Week,High,Medium,Low/ 1,3,9,2/ 2,1,4,0", [(19, 2), (2, 2)]),
        ("Week,High,Low,Razem/ 1,3,9,12/ 2,1,4,5", [(17, 2), (2, 2)]),
        (
            numbered("Week,High,Low", [f"{n},{n}" for n in RISING]),
            [(96, 8), (96, 8), (192, 8), (8, 8)],
        ),
        ("Test,Duration/ login,30/ search,5/ pay,9", [(3, 44)]),
        ('Week,"Bugs ""A""",Bugs B/ 1,3,2/ 2,1,1', [(4, 2), (3, 2), (7, 2)]),
        ("2/ 3/ 7", [(3, 12), (3, 7), (12, 3)]),
        ("FN;IF/ 1;870/ 2;1.234", [(2, 871.234), (2, 2104)]),
        ("TBF/ 1,5/ 2,5/ 3,1", [None, (3, 7.1)]),
        ("FN,IF,FT/ 1,3,3/ 2,4,7/ 3,5,13", [(3, 13), (3, 12)]),
        ("Week,FC,Cumulative/ 1,3,3/ 2,4,8", [(8, 2), (7, 2)]),
        ("FN,IF/ 1,3/ 2,4/ 4,5", [(3, 12)]),
        ("FN,IF/ 1,3/ 2,?/ 3,5/ 4,?/ 5,1", [(3, 9)]),
        ("FN,IF/ 1,3/ 2,1,234/ 3,5", [(2, 8)]),
        ("FN,FT/ 1,30/ 2,10/ 3,5/ 4,20", [(4, 65)]),
        ("Week,Failures/ 1,3/ 2,4/ Total,8", [(7, 2)]),
        ("Week,Failures/ 1,3/ 2,4/ 3,6/ Total,6", [(6, 3)]),
        ("Week,Cumulative failures/ 1,3/ 2,4/ Total,9", [(4, 2)]),
        ("Week,Failures/ 14,3/ 15,4/ 16,1", [(8, 3), (8, 16)]),
        ("Week,Failures/ 51,3/ 52,4/ 1,1/ 2,0", [(8, 4)]),
        ("Week,Found,Fixed/ 1,3,5/ 2,4,1", [(7, 2)]),
        ("Week,Failures,Effort/ 1,3,5/ 2,4,/ 3,1,2", [(8, 3)]),
        ("Week,Failures,Note/ 1,3,/ 2,4,120/ 3,1,", [(8, 3)]),
        ("1;5/ 2;3/ Week;Failures/ 1;4/ 2;2/ 3;1", [(7, 3)]),
        ("TBF/ 3 h/ 30 min/ 5", [(3, 8.5)]),
        ("Release,Week,Bugs/ A,1,7/ A,2,9/ B,1,4/ B,2,2", [(16, 2), None]),
        ("System,TBF/ A,7/ A,2/ B,4", [(2, 9), (3, 13)]),
        ("Hours/ 1 5 1/ 2 3 1/ 7 4 2", [(3, 12)]),
        (TWO_TABLES, [(3, 160), (3, 200)]),
        ("Created/ 01-02-2024/ 02-02-2024", [(2, 2), (2, 32)]),
        ("Created/ 24-03-04/ 24-03-05", [(2, 366 / 7)]),
        ("Key,Created/ A,2024-01-01/ B,/ C,2024-01-02", [(2, 2)]),
        ("Key,Created/ A,2024-01-01/ B,2024-01-02/ A,2024-01-01", [(2, 2), (3, 2)]),
        ("Created,Resolved/ 2024-01-05,2024-01-01", [(1, 1)]),
        ("Created/ 2024-01-01/ 2024-01-03/ 2024-01-07/ 2025-01-05", [(3, 7), (4, 53)]),
        ("Created/ 2023-01-02/ 2024-01-01/ 2024-01-03/ 2024-01-07", [(3, 7), (4, 53)]),
        ("Typ,Created/ Mangel,2024-01-01/ Wunsch,2024-01-03", [(1, 1), (2, 3)]),
        ('{"total": 9, "issues": [{"created": "2024-01-01"}]}', [(1, 1)]),
    ],
)
def test_following_a_remedy_gives_the_record(text, outcomes):
    def read(**options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            return sr.read(io.StringIO(text.replace("/ ", "\n")), **options)

    with pytest.raises(sr.DataError) as caught:
        read()
    offered = list(map(pasted, caught.value.remedies))
    assert offered == [remedy.keywords for remedy in caught.value.remedies]
    assert all(remedy.word() in str(caught.value) for remedy in caught.value.remedies)
    # None stands for a remedy that is meant for another file than this one.
    for options, outcome in zip(offered, outcomes, strict=False):
        if outcome:
            data = read(**options)
            assert (data.failures, data.end) == pytest.approx(outcome), options
    assert len(outcomes) >= len(offered) >= sum(map(bool, outcomes)), caught.value
