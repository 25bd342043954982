"""The stored study: that it is whole, that it is current, and the program that makes it."""

import numpy as np
import pandas as pd
import pytest
import study

import srlib as sr
from srlib.evaluation.seeding import find_seed_name
from srlib.scoring.protocol import CUTS, reason_to_skip

STORED = sr.study("book")


def seeds(label):
    random = find_seed_name(study.METHODS[label]())
    return study.seeds(label) if random else range(1)


def stored(label, names, seed=0):
    rows = STORED.query("method == @label and dataset in @names and seed == @seed and cut >= 0.4")
    return rows.set_index(["dataset", "cut"])


def test_it_has_every_method_seed_cut_and_series():
    assert set(STORED["dataset"]) == set(sr.catalog().query("covariates == ''")["name"])
    cases = {(d.name, cut) for d in sr.corpus("all") for cut in CUTS if not reason_to_skip(d, cut)}
    runs = dict(iter(STORED.groupby(["method", "seed"])))
    assert set(runs) == {(label, seed) for label in study.METHODS for seed in seeds(label)}
    assert all(cases <= set(zip(r["dataset"], r["cut"], strict=True)) for r in runs.values())
    assert (STORED["error"].isna() == (STORED["status"] == "failed")).all()


@pytest.mark.parametrize("label", study.METHODS)
def test_a_sample_of_its_rows_is_current(label, monkeypatch):
    """The table keeps four figures, and processors agree to 0.1% of a forecast."""
    monkeypatch.delenv("SRLIB_CACHE")  # the book's build has fitted the trees' history already
    names, seed = ["j1", "tandem_r2", "tohma_86"], seeds(label)[-1]
    method = study.METHODS[label](seed=seed)
    again = sr.backtest(method, names, 0.6, n_jobs=1).set_index(["dataset", "cut"])
    before = stored(label, names, seed).loc[again.index]
    same = np.isclose(again[study.SCORES], before[study.SCORES], 0.002, 0.002, equal_nan=True)
    assert same.all(), f"Run make study METHODS={label}"


def test_methods_with_one_seed_draw_no_random_numbers():
    past = sr.load("tandem_r1").split(0.6)[0]
    for label in (label for label in study.METHODS if len(seeds(label)) == 1):
        first, second = (study.METHODS[label](seed=seed).fit(past).predict(20) for seed in (0, 1))
        assert first == second, label


def test_our_gep_is_scored_as_if_it_had_been_run_on_every_case():
    method, data = sr.BSGEP(generations=100, seed=1), sr.load("sys1")
    direct = sr.backtest(method, data, n_jobs=1)
    shared = study.scored("bs_gep", method, data, seeds=[1])
    assert shared["error"].tolist() == direct["error"].tolist() and shared["error"].notna().all()


def test_a_run_replaces_the_series_at_hand_and_keeps_the_rest(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "METHODS", {"damped": study.METHODS["damped"]})
    monkeypatch.setattr(study, "in_parallel", lambda jobs, _: (f(*a) for f, a, _ in jobs))
    path, old = tmp_path / "book.csv", STORED.query("method == 'damped'")
    study.write(old.assign(error=-1), path)
    study.main([sr.load("j1")], path)
    new = pd.read_csv(path, comment="#").set_index(["dataset", "cut"])["error"]
    assert len(new) == len(old) and (new.drop("j1", level=0) == -1).all()
    assert new["j1"].tolist() == old.query("dataset == 'j1'")["error"].tolist()
    assert path.read_text().startswith("# Made by `make study`")


def test_a_run_of_named_methods_keeps_the_rows_of_the_others(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "in_parallel", lambda jobs, _: (f(*a) for f, a, _ in jobs))
    path, old = tmp_path / "book.csv", STORED.query("dataset == 'j1'")
    study.write(old.assign(error=-1), path)
    new = study.main([sr.load("j1")], path, ["flat"])
    assert len(new) == len(old) and set(new.query("error != -1")["method"]) == {"flat"}
    with pytest.raises(SystemExit, match="Did you mean gep"):
        study.main([sr.load("j1")], path, ["gepp"])
