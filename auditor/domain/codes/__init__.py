"""Every kind of finding: its usual severity, meaning, likely cause and remedy."""

from auditor.domain.codes.files import *  # noqa: F403
from auditor.domain.codes.values import *  # noqa: F403
from auditor.domain.findings import Code

CATALOGUE = {code.name: code for code in list(globals().values()) if isinstance(code, Code)}
