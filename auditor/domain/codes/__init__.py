"""Every kind of finding: its usual severity, meaning, likely cause and remedy.

A code is in the catalog once it is declared in any module of this package.
"""

from importlib import import_module
from pkgutil import iter_modules

from auditor.domain.codes.files import *  # noqa: F403
from auditor.domain.codes.values import *  # noqa: F403
from auditor.domain.findings import Code, Finding

CATALOG = {
    code.name: code
    for module in iter_modules(import_module(__name__).__path__)
    for code in vars(import_module(f"{__name__}.{module.name}")).values()
    if isinstance(code, Code)
}


def warning_text(warning: Finding, model: str = "") -> str:
    """A warning's id and meaning, as a data file has them. Blinding leaves only its code."""
    named = f"{warning.id or warning.code} ({CATALOG[warning.code].meaning.rstrip('.')})"
    return f"{model}: {named}" if model else named
