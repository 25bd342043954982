import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pytest

import srlib as sr
from srlib import cache
from srlib.data.catalog import DATA, PACKAGE


@pytest.fixture
def fits(monkeypatch):
    """The cuts at which Damped has really been fitted."""
    calls, fit = [], sr.Damped.fit

    def counted(self, train, horizon=None):
        calls.append(train.end)
        return fit(self, train)

    monkeypatch.setattr(sr.Damped, "fit", counted)
    return calls


def errors(method="damped"):
    return sr.backtest(method, "j1", n_jobs=1)["error"].tolist()


def test_a_second_run_fits_nothing(fits, sys1):
    assert errors() == errors()
    first, second = (sr.cached_fit(sr.Damped(), sys1) for _ in range(2))
    assert first == second
    assert len(fits) == 6 + 1


def test_a_cached_fit_repeats_its_warning():
    job = sr.GrowthCurve("duane"), sr.FailureData.from_times([1, 4, 9], end=500)
    for fit in [lambda: sr.cached_fit(*job)] * 2 + [lambda: sr.cached_fits({"a": job}, 2)]:
        with pytest.warns(UserWarning, match="ignores that silence"):
            fit()


def test_a_cached_mixture_is_whole(sys1):
    first, second = (sr.cached_fit(sr.HMSRM(), sys1) for _ in range(2))
    assert first is not second
    assert first.contributions([1, 1e5]).equals(second.contributions([1, 1e5]))


def test_the_key_covers_data_options_and_seed(tmp_path, sys1):
    inputs = [
        (sr.HMSRM(), sys1),
        (sr.HMSRM(seed=1), sys1),
        (sr.HMSRM(variance=0.01), sys1),
        (sr.HMSRM(), replace(sys1, end=1e5)),
        (sr.HMSRM(), replace(sys1, times=sys1.times - 1)),
    ]
    assert len({cache.locate(tmp_path, *case) for case in inputs} - {None}) == len(inputs)


def test_the_key_covers_the_code(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "srlib", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(DATA, tmp_path / "data")
    script = "import srlib as sr; print(sr.backtest('damped', 'j1', 0.5, 1).error[0])"

    def run():
        return float(subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path))

    before, source = run(), tmp_path / "srlib" / "methods" / "recent_rate.py"
    for unused in ("plots/look.py", "reading/roles.py"):
        with (tmp_path / "srlib" / unused).open("a") as file:
            file.write("# An edit that no forecast depends on.\n")
    assert run() == before and len(os.listdir(cache.default_folder())) == 1
    source.write_text(source.read_text().replace("self.rate * ahead", "2 * self.rate * ahead"))
    assert run() != before
    assert len(os.listdir(cache.default_folder())) == 2


def test_code_that_is_edited_and_reloaded_gets_no_stale_result(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "srlib", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(DATA, tmp_path / "data")
    script = """
import importlib, pathlib, srlib as sr
from srlib.methods import recent_rate
def run(): print(sr.backtest(recent_rate.RecentRate(), "j1", 0.5, 1).error[0])
run()
source = pathlib.Path(recent_rate.__file__)
source.write_text(source.read_text().replace("self.rate * ahead", "2 * self.rate * ahead"))
importlib.reload(recent_rate)
run()
"""
    before, after = subprocess.check_output(
        [sys.executable, "-B", "-c", script], cwd=tmp_path
    ).split()
    assert before != after


def test_many_fits_keep_their_labels_and_share_the_cache(fits, sys1):
    jobs = {("damped", n): (sr.Damped(), sys1.split(n=n)[0], 1e5) for n in (50, 100)}
    serial = sr.cached_fits(jobs, n_jobs=1)
    assert serial == {label: sr.cached_fit(*job) for label, job in jobs.items()} and len(fits) == 2
    assert sr.cached_fits(jobs, n_jobs=2) == serial
    with pytest.raises(TypeError, match="Job 'a' must be"):
        sr.cached_fits({"a": ("damped", sys1)})


def test_a_readers_class_is_never_cached():
    @dataclass(frozen=True)
    class Mine(sr.Damped):
        pass

    assert errors(Mine()) == sr.backtest("damped", "j1", n_jobs=1, cache=False)["error"].tolist()
    assert not cache.default_folder().exists()


def test_an_interrupted_run_keeps_what_it_finished(fits, monkeypatch):
    counted = sr.Damped.fit

    def interrupted(self, train, horizon=None):
        if len(fits) == 4:
            raise KeyboardInterrupt
        return counted(self, train)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(sr.Damped, "fit", interrupted)
        errors()
    errors()
    assert len(fits) == len(set(fits)) == 6


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:90], lambda b: b[:-20] + b"x" * 20])
def test_damage_costs_only_time(damage):
    before = errors()
    for path in cache.default_folder().iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert errors() == before


def test_so_does_a_folder_that_cannot_be_written(tmp_path, monkeypatch):
    before = errors()
    (tmp_path / "file").touch()
    monkeypatch.setenv("SRLIB_CACHE", str(tmp_path / "file" / "cache"))
    assert errors() == before


def test_readers_never_see_half_of_a_concurrent_write(tmp_path):
    path, result = cache.locate(tmp_path / "shared", "key"), list(range(50_000))

    def write_then_read(_):
        cache.write(path, result)
        return cache.read(path) == result

    with ThreadPoolExecutor(6) as pool:
        assert all(pool.map(write_then_read, range(60)))
    assert list(path.parent.iterdir()) == [path]


def test_a_fit_to_bare_totals_is_kept(monkeypatch):
    method, totals = sr.Wavelet(generations=3, history=[]), [0, 5, 9, 8.5, 12, 13, 15]
    first = method.fit_totals(totals)
    assert method.fit_totals([*totals[:-1], 20]).predict(8) != first.predict(8)
    monkeypatch.setattr(sr.Wavelet, "_train", None)
    assert method.fit_totals(totals).predict(8) == first.predict(8)


def test_a_journal_lists_what_a_result_rests_on_if_a_browser_cannot_open_it(tmp_path, monkeypatch):
    def table():
        return pd.Series(cache.get_or_compute(lambda: [1, 2], "inner"))

    cache.get_or_compute(table, "outer")
    monkeypatch.setenv("SRLIB_JOURNAL", str(journal := tmp_path / "journal"))
    cache.get_or_compute(table, "outer")
    listed = map(Path, journal.read_text().splitlines())
    assert [cache.read(path) for path in listed if cache.is_portable(path)] == [[1, 2]]
