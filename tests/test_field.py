"""The programs that learn and judge `recommended`, and the tables that they have stored."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import field_series
import field_study
import learn_recommended
import numpy as np
import pandas as pd
import pytest
import study

import srlib as sr
from srlib.data.catalog import DATA
from srlib.methods.base import bundled
from srlib.methods.learning import Project, learn
from srlib.methods.registry import FORECASTERS

ROOT = Path(__file__).resolve().parents[1]
PROJECTS = {"a1": "eclipse-a", "b1": "eclipse-b", "f1": "firefox", "g1": "g", "g2": "g"}


@pytest.fixture
def folder(tmp_path):
    rng, weeks = np.random.default_rng(0), np.arange(1, 21)
    rows = [(name, t, rng.poisson(20 / t**0.5)) for name in PROJECTS for t in weeks]
    pd.DataFrame(rows, columns=["name", "time", "count"]).to_csv(tmp_path / "series.csv")
    catalog = pd.DataFrame({"name": list(PROJECTS), "project": PROJECTS.values(), "group": "made"})
    catalog.to_csv(tmp_path / "catalog.csv")
    return tmp_path


@pytest.mark.parametrize(
    ("left_out", "absent"),
    [
        ("", set()),
        ("eclipse", {"a1", "b1"}),
        ("g", {"g1", "g2"}),
        ("musa1", {"sys1", "musa1_daily", "musa1_corrected"}),
        ("firefox", {"f1", "firefox_30", "firefox_35"}),
        ("firefox_30", {"f1", "firefox_30", "firefox_35"}),
    ],
)
def test_a_project_is_left_out_whole(folder, left_out, absent):
    kept = {data.name for data in field_series.history(field_series.load(folder), left_out)}
    assert {*PROJECTS, *(data.name for data in sr.corpus("all"))} - kept == absent


def test_a_system_has_no_say_in_its_own_constants(folder):
    entries = field_series.load(folder)
    table = learn_recommended.constants(entries, ["", "j1"]).loc[False]
    others = [data for data in sr.corpus("all") if data.name != "j1" and data in bundled()]
    others += [replace(entry.data, system=entry.project) for entry in entries]
    expected = sr.Recommended(history=others).fit(sr.load("j1")).constants
    assert tuple(table.loc["j1"]) == expected != tuple(table.loc[""])


def test_releases_and_streams_are_learned_from_apart_and_scored_apart(folder):
    (streams := folder / "streams").mkdir()
    catalog = pd.read_csv(folder / "catalog.csv")
    catalog.assign(project=[*"pqrsg"]).to_csv(streams / "catalog.csv")
    (streams / "series.csv").write_text((folder / "series.csv").read_text())
    (folder / "releases.csv").write_text("project,release,counts\ng,1.10,4 2 1 0 0 1 0 0 0 0")
    entries = learn_recommended.load_all(folder)
    others = [entry.data for entry in entries if entry.group == "stream" and entry.project != "g"]
    expected = learn(tuple(Project(data, 20) for data in others), True)
    assert learn_recommended.learn_without(entries, "g", ongoing=True) == expected
    scored = field_study.tables(entries, ["g"], ["damped"])["field_unselected"]
    assert set(scored.index.droplevel("cut")) == {("release", "g", "g_1.10"), ("stream", "g", "g2")}


def test_the_study_scores_any_folder_as_a_backtest_would(folder):
    entries = field_series.load(folder)
    tables = field_study.tables(entries, ["g"], ["damped", "recommended"])
    damped = sr.backtest("damped", [entry.data for entry in entries[-2:]], n_jobs=1)["error"]
    assert tables["field"]["damped"].tolist() == damped.tolist()
    both = tables["field"].join(tables["field_recommended"])
    assert np.allclose(both[["recommended", "damped"]], both[["error", "damped_error"]])


def test_a_run_of_named_methods_keeps_the_other_columns(folder, monkeypatch):
    monkeypatch.setattr(study, "in_parallel", lambda jobs, _: (f(*a) for f, a, _ in jobs))
    with pytest.raises(SystemExit, match="run every method"):
        field_study.main(folder, folder, ["flat"])
    entries = field_series.load(folder)
    old = field_study.tables(entries, sorted({e.project for e in entries}), ["flat", "damped"])
    old["field"].assign(flat=-1, damped=-1).to_csv(folder / "field.csv")
    new = field_study.main(folder, folder, ["flat"])
    assert (new["damped"] == -1).all() and new["flat"].equals(old["field"]["flat"])


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("catalog.csv", None, "catalog.csv is missing"),
        ("catalog.csv", "name,group\na1,x", "needs a project in every row"),
        ("catalog.csv", "name,project,group\na1,a,x", "must list b1 once, not 0"),
        ("series.csv", "name,time,count\na1,1,-2", "series.csv, a1: "),
    ],
)
def test_a_bad_folder_is_named(folder, file, text, message):
    (folder / file).write_text(text) if text else (folder / file).unlink()
    with pytest.raises(SystemExit, match=message):
        field_series.load(folder)


@pytest.mark.parametrize("program", ["learn_recommended.py", "field_study.py"])
def test_the_commands_write_nothing_without_their_folder(program, tmp_path):
    command = [sys.executable, ROOT / "benchmarks" / program, tmp_path, tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode and "is missing" in done.stderr and not list(tmp_path.iterdir())


def test_the_stored_scores_have_every_method_and_meet_the_aims():
    assert set(FORECASTERS) < set(sr.study("field"))
    cases = sr.study("field_recommended")
    usual = cases[cases["cut"] >= 0.4]
    assert usual["error"].mean() < 0.95 * usual["damped_error"].mean()
    assert 76 < usual["coverage_80"].mean() < 86 and usual["coverage_95"].mean() > 92
    assert usual.query("cut == 0.4")["coverage_80"].mean() > 72
    industrial = usual.query("group == 'industrial'")[["coverage_80", "coverage_95"]]
    assert (industrial.mean() > [63, 87]).all()
    by_cut = cases.groupby("cut")[["error", "damped_error"]].mean()
    assert (by_cut["error"] < by_cut["damped_error"]).all()


def test_it_is_right_about_the_next_four_periods_and_about_ongoing_products():
    cases = pd.concat([sr.study("field_recommended"), sr.study("field_unselected")])
    means = cases.query("cut >= 0.4").groupby("group").mean(numeric_only=True)
    assert (means["next_mean"] / means["next_observed"]).between(0.85, 1.15).all()
    assert means["coverage_80"].drop("release").between(72, 88).all()
    assert means.loc["stream", "error"] < 6.1 and means.loc["industrial", "error"] < 12.9
    assert means.loc["release", "error"] < means.loc["release", "damped_error"]


def test_the_shipped_constants_are_current(field_folder):
    systems = ["", "firefox_30", "musa1"]
    stored = pd.read_csv(DATA / "recommended.csv", index_col=[0, 1], keep_default_na=False)
    again = learn_recommended.constants(learn_recommended.load_all(field_folder), systems)
    assert len(again) == 4 and np.allclose(again, stored.loc[again.index], rtol=0.02)


def test_the_stored_scores_are_current(field_folder):
    sample = ["recommended", "recommended_bundled", "damped", "goel_okumoto", "pnne", "svr"]
    sample += ["dwcm", "gep", "bs_gep", "wavelet_published"]
    entries = learn_recommended.load_all(field_folder)
    again = field_study.tables(entries, ["giraph", "tsp-c30"], sample)
    for name, table in again.items():
        stored = sr.study(name).set_index(field_study.CASE).loc[table.index, table.columns]
        assert table.astype(float).mean().values == pytest.approx(stored.mean().values, rel=0.002)
