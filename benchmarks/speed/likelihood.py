"""Maximum likelihood on every bundled series, beside pysrat and surpyval at their defaults."""

import warnings
from collections.abc import Iterator

import numpy as np
from measure import Result, timed
from pysrat import nhpp
from pysrat.data import NHPPData
from surpyval import recurrent

import srlib as sr

# pysrat names each curve for its distribution of failure times.
PYSRAT = {
    "goel_okumoto": nhpp.ExponentialNHPP,
    "gamma": nhpp.GammaNHPP,
    "modified_duane": nhpp.Pareto2NHPP,
    "inflection_s": nhpp.TruncatedLogisticNHPP,
    "generalized_goel": nhpp.LogExtremeValueMinNHPP,
    "gompertz": nhpp.TruncatedExtremeValueMaxNHPP,
}
SURPYVAL = {
    "goel_okumoto": recurrent.GoelOkumoto,
    "delayed_s": recurrent.YamadaDelayedS,
    "inflection_s": recurrent.InflectionS,
    "musa_okumoto": recurrent.MusaOkumoto,
    "duane": recurrent.CrowAMSAA,
}


def by_pysrat(name: str, data: sr.FailureData) -> float:
    if data.kind == "counts":
        record = NHPPData.from_intervals(intervals=data.gaps, counts=data.counts)
    else:
        waits, failed = np.r_[data.gaps, data.end - data.times[-1]], np.r_[data.counts, 0]
        record = NHPPData.from_intervals(intervals=waits, counts=0 * failed, on_boundary=failed)
    return PYSRAT[name]().fit(record).llf_


def by_surpyval(name: str, data: sr.FailureData) -> float:
    if data.kind == "intervals":
        tail = [data.end] * bool(data.end > data.times[-1])  # a censored time
        found = SURPYVAL[name].fit([*data.times, *tail], c=[0] * len(data) + [1] * len(tail))
    else:
        periods = np.c_[data.times - data.gaps, data.times]
        found = SURPYVAL[name].fit(periods, c=[2] * len(data), n=data.counts)
    # Its inflection S curve allows a negative beta. Ohba's, and ours, has no such member.
    return np.nan if min(found.params) < 0 else found.log_likelihood


def run() -> Iterator[Result]:
    peers = {"pysrat": (PYSRAT, by_pysrat), "surpyval": (SURPYVAL, by_surpyval)}
    for peer, (models, theirs) in peers.items():
        for kind, label in {"intervals": "exact times", "counts": "counts"}.items():
            rows, refused = [], 0
            for data in (data for data in sr.corpus("all") if data.kind == kind):
                for name in models:
                    fit, seconds = timed(sr.fit, name, data)
                    try:
                        with warnings.catch_warnings(action="ignore"):
                            rows.append((fit.loglik, seconds, *timed(theirs, name, data)))
                    except (ValueError, RuntimeError):
                        refused += 1
            ours, our_time, loglik, their_time = np.transpose(rows)
            shortfall = max(np.nanmax(loglik - ours), 0)
            yield Result(
                f"Likelihood of {label}, {len(rows)} fits beside {peer}"
                + (f", which refused {refused} more" if refused else ""),
                f"{our_time.sum():.2f} s against {their_time.sum():.2f} s; log-likelihood at most "
                f"{shortfall:.4f} lower, and over 0.01 higher in {np.sum(ours > loglik + 0.01)}"
                + (f"; {apart} not comparable" if (apart := np.isnan(loglik).sum()) else ""),
            )
