"""Which headings name an amount of testing. The reader and the verdict must agree on that."""

import re

_TESTING = re.compile(
    r"tests|test.?(case|run|script|exec|time|f.lle|l.ufe)|tested|testers|executed|executions"
    r"|\b(runs?|tcs|fte|km|miles|passed)\b|sessions|scenarios|under test|effort|hours"
    r"|pruebas|ausgef|durchgef",
    re.I,
)
_NOT_TESTING = re.compile(
    r"fail|bug|defect|fault|block|cover|rate|%|percent|plan|remain|open|writ|fix|\blate"
    r"|re.?(test|run)|added|\bnew\b|\bnot\b|skip|\bid\b",
    re.I,
)


def measures_testing(heading: str) -> bool:
    """True for "Tests run" and "CPU hours", and false for "Tests planned" and "Pass rate"."""
    return bool(_TESTING.search(heading) and not _NOT_TESTING.search(heading))
