"""An assessment as one HTML page, with no script and nothing to fetch."""

import base64
import io
import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from srlib.cache import write_whole
from srlib.data.failure_data import FailureData
from srlib.decisions.assessment import LEAST_FAILURES, Assessment, Clocks, assess
from srlib.decisions.demonstration import demonstration
from srlib.decisions.spans import Span, figure, in_words
from srlib.evaluation.effort import rank_covariates
from srlib.growth.covariates import efforts, fit_covariates
from srlib.reading.reader import Source, read

MOST_PERIODS, MOST_COVARIATES = 500, 4  # for the section on covariates, which fits every subset
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: white;
       max-width: 50rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
.verdict { border-left: 6px solid #0072B2; background: #eef5fa; padding: 0.8rem 1rem; }
.warning { border-left: 6px solid #D55E00; background: #fdf1e8; padding: 0.5rem 1rem; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: 0.25rem 0.7rem; border-bottom: 1px solid #ddd; text-align: left; }
tbody th { font-weight: normal; }
figure { margin: 1.5rem 0; break-inside: avoid; } img { max-width: 100%; }
figcaption, li { font-size: 0.9rem; } pre { white-space: pre-wrap; font-size: 0.85rem; }
"""


def report(
    data: FailureData | Source,
    path: str | os.PathLike[str],
    target_mtbf: Span | None = None,
    **options: Any,
) -> Path:
    """Write `assess(data, target_mtbf, **options)` to an .html file.

    `data` may also be anything that `read` takes. An earlier report is replaced only once the
    new one is complete.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     print(sr.report(sr.load("wireless_1"), f"{folder}/report.html", 2).name)
    report.html
    """
    found = assess(data if isinstance(data, FailureData) else read(data), target_mtbf, **options)
    return write(Clocks(found), path)[0]


def write(clocks: Clocks, path: str | os.PathLike[str]) -> tuple[Path, list[str]]:
    """The page's path, and the warnings that it shows."""
    target, data = Path(path).expanduser(), clocks.calendar.data
    if target.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"The report's name must end in .html, unlike {target.name!r}.")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {target.parent.absolute()} for the report.")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        body = [*_both_clocks(clocks), *_analysis(clocks.deciding)]
        body += _covariates(clocks.calendar)
    cautions = [n for n in (data.reading.notes if data.reading else ()) if n.startswith("Check")]
    for message in dict.fromkeys(str(w.message) for w in caught if w.category is UserWarning):
        cautions.append(message)
        warnings.warn(message, stacklevel=3)
    if clocks.verdict == "ship" and clocks.deciding.rising:
        cautions.append("Check: failures are speeding up. Find out why before you ship.")
    body = [*_opening(clocks, cautions), *body]
    heading = escape(f"Reliability report: {data.name}".removesuffix(": "))
    page = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<title>{heading}</title><link rel="icon" href="data:,"><style>{STYLE}</style></head>\n'
        f"<body><h1>{heading}</h1>\n" + "\n".join(body) + "\n</body></html>\n"
    )
    write_whole(target, page.encode(errors="replace"))
    return target, cautions


def _text(text: str, tag: str = "p") -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def _table(frame: pd.DataFrame) -> str:
    cells = frame.rename_axis(None).to_html(border=0, na_rep="", float_format=figure, escape=True)
    return f'<div class="wide">{cells}</div>'


def _figure(draw: Callable[..., Any], caption: str, *arguments: Any) -> str:
    import matplotlib as mpl
    from matplotlib.figure import Figure

    from srlib import plots

    picture = io.BytesIO()
    with mpl.rc_context({"text.usetex": False}):
        plots.use_style()
        canvas = Figure(figsize=(7.5, 3.6))
        draw(*arguments, ax=canvas.subplots())
        canvas.savefig(picture, format="png", dpi=130)
    source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
    image = f'<img src="{source}" alt="{escape(caption)}">'
    return f"<figure>{image}{_text(caption, 'figcaption')}</figure>"


def _opening(clocks: Clocks, cautions: list[str]) -> Iterator[str]:
    """The verdict, and then what it was made from."""
    verdict = _text(f"{clocks.verdict.capitalize()}.", "b")
    yield f'<p class="verdict">{verdict} {escape(clocks.reason)}</p>'
    yield _text("What was read", "h2")
    yield from (f'<p class="warning">{escape(caution)}</p>' for caution in cautions)
    found, data = clocks.calendar, clocks.calendar.data
    form = "at exact times" if data.kind == "intervals" else f"in {len(data)} periods"
    days = f", from {found._when(0)} to {found._when(data.end * (1 - 1e-4))}" * bool(data.calendar)
    yield _text(f"Failures: {data.failures}, {form}, over {clocks.in_time(data.end)}{days}.")
    if data.reading:
        notes = tuple(note for note in data.reading.notes if note not in cautions)
        yield _text(repr(replace(data.reading, notes=notes)), "pre")


def _both_clocks(clocks: Clocks) -> Iterator[str]:
    from srlib import plots  # slow to import

    if clocks.effort is None:
        return
    yield _text("Two clocks", "h2")
    yield _text(
        f'The record has test effort, so it was assessed twice. {clocks.choice} "Ship" needs both. '
        f"To compare them, {clocks.in_time(1)} of use is taken for {figure(clocks.pace)} "
        "effort units: the test's average or, if that is higher, its last quarter's."
    )
    both = {"By the calendar": clocks.calendar, "By effort": clocks.effort}
    rows = {
        name: {
            "Verdict": found.verdict.capitalize(),
            "Laplace factor": f"{found.trend.factor:.1f}" if found.trend else "too little data",
            "Assured MTBF": found._span(found.assured_mtbf),
            "Target": found._span(found.target_mtbf) if found.target_mtbf else "none",
        }
        for name, found in both.items()
    }
    in_time = clocks.in_time(clocks.effort.assured_mtbf / clocks.pace)
    rows["By effort"]["Assured MTBF"] += f", or {in_time}"
    yield _table(pd.DataFrame(rows))
    for name, found in both.items():
        if found is not clocks.deciding:
            yield _text(f"{name}: {found.reason}")
            yield _figure(plots.fan, f"Cumulative failures, {name.lower()}.", found)
        else:
            rest = f"The rest of this page goes {name.lower()}."
    yield _text(rest)


def _the_mtbf(found: Assessment) -> Iterator[str]:
    bound, span = found.bound, found._span
    yield _text("The mean time between failures", "h2")
    yield f"<p>The MTBF to quote is {_text(f'at least {span(bound.mtbf)}', 'b')}.</p>"
    bursts = (
        f" Failures came in bursts, which scatter {figure(bound.dispersion, 2)} times as much as "
        "chance alone would, and the bound allows for that."
    )
    yield _text(
        f"It rests on the last {in_words(bound.window, found.data.unit or 'time unit')}, with "
        f"{bound.failures or 'no'} failure{'' if bound.failures == 1 else 's'}."
        f"{bursts if bound.dispersion > 1 else ''} It assumes that the software will be used as it "
        "was tested, that testing did not slacken, and that no new code arrives. Real projects "
        "break such a bound more often than its nominal confidence allows."
    )
    if bound.failures or found.growing:
        yield _text(
            "Each MTBF below is an estimate, and too high about half the time. The "
            "bound is cautious, so it is usually about half of them. Plan with the estimates, and "
            "decide on the bound."
        )
    if bound.failures:
        average = span(bound.window / bound.failures)
        yield _text(f"The simplest estimate is the average over that stretch: {average}.")


def _analysis(found: Assessment) -> Iterator[str]:
    from srlib import plots

    data, share = found.data, f"{100 * found.level:g}%"
    yield from _the_mtbf(found)
    yield _text("Is reliability growing?", "h2")
    if found.trend is None:
        yield _text("There is too little data for a test of trend.")
    else:
        span = f"from {found._when(found.start)} on" if found.start else "over the whole record"
        finding = {"growth": "falling", "none": "not shown to change", "decay": "rising"}[
            found.trend.trend
        ]
        yield _text(
            f"The Laplace factor {span} is {found.trend.factor:.1f}: the failure rate is {finding}."
        )
        yield _figure(
            plots.trend,
            "The Laplace factor so far. Below the band, failures are slowing.",
            data,
            found.start,
        )

    yield _text("The forecast" if found.growing else "The record", "h2")
    if found.growing:
        yield _text(
            f"Brackets and bands are {share} intervals. Unit of time: {data.unit or 'not stated'}."
        )
        yield _text(
            "The growth model's intervals assume that its formula is right, and are too narrow."
        )
        yield _table(found.to_frame().rename(columns=plots.title))
        notes = [
            _text(f"{question}, {plots.title(name)}: {answer.reason}", "li")
            for name, asked in found.answers.items()
            for question, answer in asked.items()
            if answer.reason
        ]
        yield f"<ul>{''.join(notes)}</ul>"
    else:
        yield _text(
            "Every forecaster here assumes growth, so the figures of the rate only carry the "
            "recent one forward. Their shading reaches to the assured MTBF."
        )
    bands = f", with {share} prediction intervals" if found.growing else ""
    yield _figure(plots.fan, f"Cumulative failures{bands}.", found)
    yield _figure(plots.intensity, "The failure intensity, on a logarithmic scale.", found)
    yield _figure(plots.time_between, "The time between failures, on a logarithmic scale.", found)
    yield _figure(plots.reliability, "Reliability, against the time of release.", found)

    if found.target_mtbf and not (found.growing or found.rising or found.start):
        yield _text("A demonstration test", "h2")
        test = demonstration(found.usable, found.target_mtbf)
        yield _text(
            "If the software did not change, a demonstration test applies. With a discrimination "
            f"ratio of 2 and risks of 10%, it says: {test}"
        )
        yield _figure(plots.demonstration, "The reliability demonstration chart.", test)

    if found.trend is not None:
        yield _text("The growth models", "h2")
        yield _text(
            "Fitted to the usable range by likelihood. An AIC within 2 of the best is a tie."
        )
        yield _table(found.models.rename(index=plots.title))
    scores = found.backtest.query("cases + failed > 0")
    if len(scores):
        yield _text("How each method would have done", "h2")
        yield _text(
            "The record was cut at up to six points and forecast from each. Errors are percentages "
            "of the final count. One record is weak evidence for choosing between close methods."
        )
        headings = {
            "error": "Mean error",
            "median_error": "Median error",
            "cases": "Cuts",
            "failed": "Failed",
        }
        yield _table(scores[list(headings)].rename(index=plots.title, columns=headings))


def _covariates(found: Assessment) -> Iterator[str]:
    data = found._record
    if not (data.covariates and data.failures >= LEAST_FAILURES and 8 <= len(data) <= MOST_PERIODS):
        return
    x = efforts(data).iloc[:, :MOST_COVARIATES]
    table = rank_covariates(data, "geometric", list(x.columns), n_jobs=1).iloc[:, [0, 2, 4]]
    best = [name for name in x.columns if f", {name}, " in f", {table.index[0][1]}, "]
    table = table.set_axis([f"{h.replace('_', ' ')}: {using}" for h, using in table.index])
    yield _text("Does more testing find more faults?", "h2")
    yield _text(
        "Each row lets some of the file's other columns change the chance of finding a fault. "
        "Lower is better. The backtest was told the real effort, and the two baselines were not. "
        "A column such as time spent on failures is partly their effect, so a good fit does not "
        "show that more of it would find more. The verdict does not rest on this section."
    )
    if rest := list(efforts(data).columns[MOST_COVARIATES:]):
        yield _text(f"Only the first {MOST_COVARIATES} are tried, and not {', '.join(rest)}.")
    table["aic"] = (table["aic"] - table["aic"].min()).round(1)
    yield _table(table.set_axis(["Status", "AIC above the best", "Backtest error (%)"], axis=1))
    if best:
        fitted, plan = fit_covariates(data, using=best), x[best].mean()
        ahead = fitted.forecast(plan, found.level, seed=found.seed).iloc[0] - data.failures
        usual = ", ".join(f"{name} = {figure(value)}" for name, value in plan.items())
        yield _text(
            f"By the first row, one more period of average effort ({usual}) would find "
            f"{figure(ahead['expected'], 2)} failures ({ahead['low']:.0f} to {ahead['high']:.0f})."
        )
