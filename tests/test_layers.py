"""The package's imports point one way."""

import re
from graphlib import TopologicalSorter

from srlib.data.catalog import PACKAGE

LAYERS = ["data", "growth", "scoring", "papers", "methods", "evaluation", "decisions", "plots"]
LAYERS += ["reading", "reporting"]


def test_no_folder_imports_a_later_one():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders == set(LAYERS)
    for i, layer in enumerate(LAYERS):
        for path in (PACKAGE / layer).rglob("*.py"):
            used = re.findall(r"^ *from srlib(?:\.| import )(\w+)", path.read_text("utf-8"), re.M)
            assert not set(used) & set(LAYERS[i + 1 :]), path


def test_only_the_report_and_the_public_names_import_the_reader():
    users = [p for p in PACKAGE.rglob("*.py") if "from srlib.reading" in p.read_text("utf-8")]
    assert {p.parent.name for p in users} == {"srlib", "reading", "reporting"}


def test_no_modules_import_each_other_in_a_circle():
    imports = {}
    for path in PACKAGE.rglob("*.py"):
        name = ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")
        imports[name] = re.findall(
            r"^ *from srlib(?:\.| import )([\w.]+)", path.read_text("utf-8"), re.M
        )
    assert imports["growth.models"] and set(imports) <= set(
        TopologicalSorter(imports).static_order()
    )


def test_a_papers_module_has_no_cache_option_checks_or_display():
    allowed = "checks import Array|rounding|papers|growth( import search|.model|.objectives)"
    for path in PACKAGE.glob("papers/*.py"):
        text = path.read_text("utf-8")
        for line in re.findall(r"^from srlib\W(.*)", text, re.M):
            assert re.match(allowed, line), path
        assert not re.search(r"\braise |cache|pandas|__repr__", text.partition("\nfrom ")[2]), path
