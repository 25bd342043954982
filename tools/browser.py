"""The parts of the site that run Python in the reader's browser.

`run/` is a JupyterLite with the chapters, and `analyse/` is the page for a failure log. Both use
Pyodide, from its own address or from a copy in the site, and wheels that are made here from what
is already installed. So building them downloads nothing.
"""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Mapping
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import editions
import nbformat
from hatchling.builders.wheel import WheelBuilder

import srlib as sr

ROOT, WEB = Path(__file__).resolve().parents[1], Path(__file__).resolve().parent / "web"
VERSION = "0.27.7"
OFFICIAL = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/"
COMPILED = ["numpy", "scipy", "pandas", "matplotlib", "joblib"]  # Pyodide's own builds
KERNEL = ["micropip", "ssl", "sqlite3", "ipython", "jedi"]  # which JupyterLite loads by itself
PURE = ["tqdm", "jinja2", "markupsafe", "openpyxl", "et_xmlfile", "defusedxml", "seaborn"]
STARTUP = "/lib/python3.12/site-packages/book_startup.py"
RESTORE = {"name": "restore", "command": "book:restore", "rank": 45}  # saving.js has the command
MEGABYTES = {"run": 70, "analyse": 55}  # on a first visit; a test measures both


def local_pyodide() -> Path | None:
    """The folder that PYODIDE names, once it is known to hold all that the site needs."""
    if not (setting := os.environ.get("PYODIDE")):
        return None
    folder = Path(setting).expanduser()
    if not (folder / "pyodide-lock.json").is_file():
        raise ValueError(f"PYODIDE names {folder.absolute()}, which has no pyodide-lock.json.")
    lock = json.loads((folder / "pyodide-lock.json").read_text(encoding="utf-8"))
    if (found := lock["info"]["version"]) != VERSION:
        raise ValueError(f"PYODIDE holds Pyodide {found}, and the site needs {VERSION}.")
    for name in [*COMPILED, *KERNEL, "scikit-learn"]:
        if not (folder / lock["packages"].get(name, {}).get("file_name", name)).is_file():
            raise ValueError(f"PYODIDE has no {name}. Use Pyodide's full release.")
    return folder


def pack(folder: Path, name: str, version: str, files: Mapping[str, bytes]) -> Path:
    """A wheel for any platform. Its dates are fixed, so the same files give the same wheel."""
    info = f"{name}-{version}.dist-info"
    metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n".encode()
    wheel = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    contents = {f"{info}/METADATA": metadata, **files, f"{info}/WHEEL": wheel}
    with zipfile.ZipFile(path := folder / f"{name}-{version}-py3-none-any.whl", "w") as archive:
        for inside, content in {**contents, f"{info}/RECORD": b""}.items():
            archive.writestr(zipfile.ZipInfo(inside), content, zipfile.ZIP_DEFLATED)
    return path


def repack(folder: Path, name: str) -> Path:
    """An installed package as a wheel again. MarkupSafe works without its compiled part."""
    installed = distribution(name)
    wanted = (f for f in installed.files or [] if f.suffix not in (".pyc", ".so", ".pyd"))
    files = {f.as_posix(): f.read_binary() for f in wanted if ".." not in f.parts}
    return pack(folder, name, installed.version, files)


def wheels(folder: Path) -> list[str]:
    folder.mkdir()
    made = [Path(*WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"]))]
    made += [repack(folder, name) for name in PURE]
    glue = {path.name: path.read_bytes() for path in sorted(WEB.glob("*.py"))}
    return [path.name for path in [*made, pack(folder, "book_glue", "1", glue)]]


def lite_settings(pyodide: str, names: list[str]) -> dict[str, Any]:
    # The kernel's worker stands five folders below the site's top, and reads addresses from there.
    packages = [*COMPILED, *(f"../../../../../wheels/{name}" for name in names)]
    kernel = {
        "pyodideUrl": f"{pyodide if pyodide == OFFICIAL else './../pyodide/'}pyodide.js",
        "disablePyPIFallback": True,
        "loadPyodideOptions": {"packages": packages, "env": {"PYTHONSTARTUP": STARTUP}},
    }
    settings = {
        "appName": "Predicting Software Reliability",
        "exposeAppInBrowser": True,
        "settingsOverrides": {"@jupyterlab/notebook-extension:panel": {"toolbar": [RESTORE]}},
        "litePluginSettings": {"@jupyterlite/pyodide-kernel-extension:kernel": kernel},
    }
    return {"jupyter-lite-schema-version": 0, "jupyter-config-data": settings}


def lite_build_settings() -> dict[str, Any]:
    """Take the kernel's extension alone. Jupyter brings others, which the site has no use for."""
    kernel = Path(sys.prefix, "share", "jupyter", "labextensions", "@jupyterlite")
    return {
        "LiteBuildConfig": {"ignore_sys_prefix": ["federated_extensions"]},
        "FederatedExtensionAddon": {"extra_labextensions_path": [str(kernel)]},
    }


def jupyterlite(
    target: Path, settings: Mapping[str, Any], citations: Mapping[str, str]
) -> dict[str, str]:
    """Build it, and give each chapter's edition: a digest that changes whenever it does."""
    found = {}
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        for folder in ("files", "pypi"):
            (work / folder).mkdir()
        repack(work / "pypi", "comm")  # without it the kernel hangs in silence
        for path in sorted(ROOT.glob("book/[0-9]*.ipynb")):
            notebook = nbformat.read(path, as_version=4)
            stored = (target.parent / "results" / f"{path.stem}.zip").is_file()
            editions.for_the_browser(notebook, citations, path.stem if stored else "")
            text = repr([cell.source for cell in notebook.cells])
            found[path.name] = hashlib.sha256(text.encode()).hexdigest()[:16]
            notebook.metadata["edition"] = found[path.name]
            nbformat.write(notebook, work / "files" / path.name)
        (work / "jupyter-lite.json").write_text(json.dumps(settings), encoding="utf-8")
        building = json.dumps(lite_build_settings())
        (work / "jupyter_lite_config.json").write_text(building, encoding="utf-8")
        options = ["--apps", "lab", "--no-sourcemaps", "--no-unused-shared-packages"]
        command = [sys.executable, "-m", "jupyterlite_core", "build", *options]
        done = subprocess.run(command, cwd=work, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"JupyterLite could not be built:\n{done.stdout}{done.stderr}")
        shutil.copytree(work / "_output", target)
    page = target / "lab" / "index.html"
    before, start, after = page.read_text(encoding="utf-8").partition("await import(")
    if not start:
        raise RuntimeError(f"{page} has changed, and no longer has a place for notebook.js.")
    ours = "await (await import('../../analyse/notebook.js')).prepare();\n        "
    page.write_text(before + ours + start + after, encoding="utf-8")
    return found


def build(site: Path, citations: Mapping[str, str], results: Path) -> None:
    """`citations` gives each key's anchor on the bibliography's page, and `results` is shipped."""
    local = local_pyodide()
    for old in ("run", "analyse", "wheels", "pyodide", "results"):
        shutil.rmtree(site / old, ignore_errors=True)
    if results.is_dir():
        shutil.copytree(results, site / "results")
    if local:
        shutil.copytree(local, site / "pyodide")
    pyodide, names = "../pyodide/" if local else OFFICIAL, wheels(site / "wheels")
    shutil.copytree(WEB, site / "analyse", ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    shutil.copy(sr.example("weekly_log.csv"), site / "analyse")
    manifest = {
        "pyodide": pyodide,
        "packages": COMPILED,
        "kernel": KERNEL,
        "wheels": [f"../wheels/{name}" for name in names],
        "megabytes": MEGABYTES,
        "editions": jupyterlite(site / "run", lite_settings(pyodide, names), citations),
    }
    (site / "analyse" / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")
