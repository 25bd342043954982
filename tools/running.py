"""Runs the notebooks side by side before Sphinx reads them, and fills its cache with the outputs.

It also keeps the slow results that each chapter used, so that a browser need not redo them.
"""

import os
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Lock
from typing import Any

import markup
import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger

from srlib import cache

SHIPPED = ("03", "04", "05", "06", "07", "08", "09", "11")  # too slow in a browser without that
MAX_AT_ONCE = 4  # each has workers of its own
_database = Lock()


def shipped(app: Sphinx) -> Path:
    """Beside the notebooks' outputs, so that the two go stale together."""
    return Path(app.config.nb_execution_cache_path) / "shipped"


def ship(results: set[Path], target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = cache.FINGERPRINT.encode()
        for path in sorted(filter(cache.is_portable, results)):
            archive.write(path, path.name)


def run(app: Sphinx, path: Path) -> None:
    """A notebook that fails is left for Sphinx, which runs it again and reports the failure."""
    notebook: Any = nbformat.read(path, as_version=4)
    notebook.cells = markup.for_the_site(notebook.cells)
    with _database, suppress(KeyError):
        outputs = get_cache(app.config.nb_execution_cache_path)
        outputs.match_cache_notebook(notebook)
        return
    getLogger(__name__).info(f"Running {path.name}")
    with tempfile.TemporaryDirectory() as folder, suppress(CellExecutionError):
        (journal := Path(folder, "journal")).touch()
        # Timings would become part of the cells, and the cache would not know them again.
        client = NotebookClient(
            notebook, timeout=app.config.nb_execution_timeout, record_timing=False
        )
        settings = {"SRLIB_JOURNAL": str(journal), "OPENBLAS_NUM_THREADS": "1"}
        client.execute(cwd=str(path.parent), env=os.environ | settings)
        if path.name[:2] in SHIPPED:
            used = set(map(Path, journal.read_text(encoding="utf-8").splitlines()))
            ship(used, shipped(app) / f"{path.stem}.zip")
        with _database:
            outputs.cache_notebook_bundle(CacheBundleIn(notebook, str(path)), False, True)


def run_all(app: Sphinx) -> None:
    """In the book's order, since later pages reuse the results of earlier ones."""
    paths = sorted(Path(app.srcdir).glob("book/**/[!.]*.ipynb"))
    paths = [path for path in paths if ".ipynb_checkpoints" not in path.parts]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MAX_AT_ONCE)) as pool:
        list(pool.map(lambda path: run(app, path), paths))
