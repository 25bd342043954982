"""Run by the browser's kernel as it starts, while the reader is still on the first paragraph."""


def _quieten() -> None:
    """These notices mean nothing in a browser."""
    import logging
    import warnings

    import tqdm

    tqdm.tqdm.monitor_interval = 0  # there are no threads
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore"):  # joblib finds that it has one process
        import joblib  # noqa: F401


def _warm_up() -> None:
    """Every chapter imports these, which takes several seconds here."""
    import matplotlib.figure  # noqa: F401
    import scipy.stats  # noqa: F401

    import srlib  # noqa: F401


_quieten()
_warm_up()
