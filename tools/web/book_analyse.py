"""What the page "Analyse my file" asks of srlib. Each call takes and gives plain values."""

import json
import tempfile
import warnings
from pathlib import Path
from typing import Any

import matplotlib

import srlib as sr
from srlib.report.command import parse_keywords
from srlib.report.page import write

matplotlib.use("Agg")


def analyse(name: str, content: bytes, keywords: str, target: str | None) -> str:
    """What was read and, unless `target` is None, the report; or else the refusal. As JSON."""
    found: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            options, for_assess = parse_keywords(
                filter(None, map(str.strip, keywords.splitlines()))
            )
            (path := Path(folder, Path(name).name or "log")).write_bytes(content)
            data = sr.read(path, **options)
            form = "at exact times" if data.kind == "intervals" else f"in {len(data)} periods"
            span = f"from 0 to {data.end:.6g} ({data.unit or 'unit not stated'})"
            found = {"summary": f"Failures: {data.failures}, {form}, {span}.", "unit": data.unit}
            found["details"] = repr(data).partition("\n")[2]
            if target is not None:
                assessment = sr.assess(data, target.strip() or None, **for_assess)
                page, cautions = write(assessment, path.with_name(f"{path.name}.html"))
                found |= {"verdict": repr(assessment), "warnings": cautions}
                found["doubts"] = list(assessment.doubts.values())
                found["report"] = page.read_text(encoding="utf-8")
        except (ValueError, TypeError, OSError, sr.FitError) as error:
            found["refusal"] = str(error).replace("--read needs", "Each line needs")
    return json.dumps(found)
