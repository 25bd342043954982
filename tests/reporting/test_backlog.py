"""The bugs still open, and this release beside the earlier ones."""

import json

import numpy as np
import pandas as pd
import pytest

import srlib as sr
from srlib.reporting.backlog import list_releases, rank_priority, summarise_backlog
from srlib.reporting.command import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STARTS = {"1.0": "2023-01-02", "<i>2.0": "2023-05-01", "3.0": "2023-09-04"}


@pytest.fixture(scope="module")
def export():
    rng, n = np.random.default_rng(0), 151
    release = rng.choice(list(STARTS), n)
    created = pd.to_datetime([STARTS[r] for r in release])
    created += pd.to_timedelta(rng.exponential(20, n).round(), "D")
    resolved = pd.Series(created + pd.to_timedelta(rng.integers(0, 30, n), "D"))
    return pd.DataFrame(
        {
            "Type": rng.choice(["Bug", "Bug", "Bug", "Task"], n),
            "Priority": rng.choice(["Blocker", "High", "Medium", "Low"], n),
            "Affects Version/s": release,
            "Created": created,
            "Resolved": resolved.where(rng.random(n) < 0.7),
        }
    )


def test_open_bugs_match_pandas_whatever_priority_is_kept(export):
    data = sr.read(export, keep={"Affects Version/s": "<i>2.0", "Priority": "Low"})
    backlog, bugs = summarise_backlog(data.reading.bugs), export.query("Type == 'Bug'")
    own = bugs[bugs["Affects Version/s"] == "<i>2.0"]
    still_open = own[own["Resolved"].isna()]["Priority"].value_counts()
    assert backlog.by_priority == still_open.to_dict()
    assert backlog.high == still_open.filter(["Blocker", "High"]).to_dict() != {}
    others = bugs.drop(own.index).query("Priority in ['Blocker', 'High']")
    assert backlog.high_elsewhere == others["Resolved"].isna().sum()
    assert list(backlog.history) == ["Blocker", "High", "Medium", "Low"]
    for day, row in backlog.history.iterrows():
        then = own[(own["Created"] <= day) & ~(own["Resolved"] <= day)]
        assert row[row > 0].to_dict() == then["Priority"].value_counts().to_dict()


@pytest.mark.parametrize(
    ("keep", "names"), [("<i>2.0", ["<i>2.0", "1.0"]), (None, [*STARTS][::-1])]
)
def test_this_release_comes_first_and_later_ones_not_at_all(export, keep, names):
    data = sr.read(export, keep=keep and {"Affects Version/s": keep})
    releases, _ = list_releases(data.reading.bugs, float(data.calendar.days(data.end)))
    assert [release.name for release in releases] == names
    for release in releases:
        own = export.query("Type == 'Bug' and `Affects Version/s` == @release.name")["Created"]
        assert release.ages.tolist() == sorted((own - own.min()).dt.days)
        assert release.first_day == own.min().date()


def test_a_status_outranks_a_date_and_alone_gives_no_history():
    table = pd.DataFrame({"Created": "2024-01-01", "Status": ["Reopened", "Done", "Parked"]})
    backlog = summarise_backlog(sr.read(table).reading.bugs)
    assert (backlog.total, backlog.high, backlog.history) == (2, None, None)
    dated = sr.read(table.assign(Resolved=["2024-01-02", "", ""]))
    backlog = summarise_backlog(dated.reading.bugs)
    assert (backlog.total, backlog.undated) == (2, 1)
    assert summarise_backlog(sr.read(table[["Created"]]).reading.bugs) is None


def test_which_priorities_are_high():
    high = ["Highest", "P0", "P1", "1 - Critical", "2 - High", "Höchste", "Sev1", "urgent"]
    others = ["Major", "P2", "3 - Medium", "Lowest", "Normal", "10", "0", "", "Someday"]
    assert max(map(rank_priority, high)) < 3 <= min(map(rank_priority, others))


def test_they_stand_beside_the_verdict_and_leave_it_alone(export, tmp_path, capsys):
    export.to_csv(path := tmp_path / "bugs.csv", index=False)
    keep, page = {"Affects Version/s": "<i>2.0"}, tmp_path / "page.html"
    options = ["--read", f"keep={keep}", "--target-mtbf", "1 h", "--json", "-o", str(page)]
    assert main(["report", str(path), *options]) == 0
    result, text = json.loads(capsys.readouterr().out), page.read_text(encoding="utf-8")
    backlog = summarise_backlog(sr.read(path, keep=keep).reading.bugs)
    assert result["open_high_priority"] == sum(backlog.high.values()) > 0
    first_screen, rest = text.split("<main>")
    assert result["open_bugs"] in first_screen and "&lt;i&gt;2.0&#39; count." in first_screen
    assert "The bugs still open" in rest and "Beside earlier releases" in rest and "<i>" not in text
