"""`make book` in a copy of the project with no caches, and again after a change to the prose."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from time import perf_counter, sleep

import nbformat
import psutil
from measure import Result

ROOT = Path(__file__).resolve().parents[2]
# Every kernel runs this first, and so logs the seconds that each cell takes.
STOPWATCH = """
def _stopwatch(events):
    from time import perf_counter

    began = []

    def stop(result):
        with open({log!r}, "a") as log:
            print(perf_counter() - began[-1], repr(result.info.raw_cell[:60]), file=log)

    events.register("pre_run_cell", lambda info: began.append(perf_counter()))
    events.register("post_run_cell", stop)


_stopwatch(get_ipython().events)
"""


def build(copy: Path) -> tuple[float, float]:
    """Seconds, and the peak in gigabytes over all its processes, with shared pages counted once."""
    folders = {"PYTHONPATH": "", "SRLIB_CACHE": ".cache", "IPYTHONDIR": ".ipython"}
    settings = os.environ | {name: str(copy / folder) for name, folder in folders.items()}
    command = [ROOT / ".venv/bin/jupyter-book", "build", ".", "--all", "--warningiserror"]
    began, peak = perf_counter(), 0
    with open(copy / "log.txt", "w") as log:
        process = psutil.Popen(
            command, cwd=copy, env=settings, stdout=log, stderr=subprocess.STDOUT
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [
                    p.memory_full_info() for p in [process, *process.children(recursive=True)]
                ]
                peak = max(peak, sum(getattr(memory, "pss", memory.rss) for memory in family))
            sleep(2)  # looking takes time from the build
    if process.returncode:
        raise RuntimeError((copy / "log.txt").read_text()[-3000:])
    return perf_counter() - began, peak / 1e9


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "copy"
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "_build"))
        startup = copy / ".ipython" / "profile_default" / "startup"
        startup.mkdir(parents=True)
        (startup / "stopwatch.py").write_text(STOPWATCH.format(log=str(copy / "cells.txt")))
        cold, memory = build(copy)
        lines = (copy / "cells.txt").read_text().splitlines()
        lines.sort(key=lambda line: -float(line.split()[0]))
        print("The slowest cells:", *lines[:25], sep="\n", file=sys.stderr)
        cell = float(lines[0].split()[0])
        path = copy / "book" / "09-what-works.ipynb"
        chapter = nbformat.read(path, as_version=4)
        chapter.cells[0].source += " One more sentence."
        nbformat.write(chapter, path)
        warm = build(copy)[0]
    yield Result("`make book` from cold", f"{cold / 60:.1f} minutes")
    yield Result("After a change to the prose", f"{warm:.0f} s")
    yield Result("Its slowest cell", f"{cell:.0f} s")
    yield Result("Its peak memory", f"{memory:.1f} GB")
