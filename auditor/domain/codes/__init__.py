"""Every kind of finding: its usual severity, meaning, likely cause and remedy.

A code is in the catalog once it is declared in any module of this package.
"""

from importlib import import_module
from pkgutil import iter_modules

from auditor.domain.codes.files import *  # noqa: F403
from auditor.domain.codes.values import *  # noqa: F403
from auditor.domain.findings import Code

CATALOG = {
    code.name: code
    for module in iter_modules(import_module(__name__).__path__)
    for code in vars(import_module(f"{__name__}.{module.name}")).values()
    if isinstance(code, Code)
}
