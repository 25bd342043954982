"""Where the package's files are, in a checkout and once installed."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
INSTALLED = (PACKAGE / "_bundled").is_dir()
DATA = PACKAGE / "_bundled" if INSTALLED else PACKAGE.parent / "data"
