"""Sensitivity and uncertainty audits of catastrophe loss models.

Each name is imported when it is first used, so that `auditor --help` is quick.
"""

from typing import TYPE_CHECKING

from auditor.errors import AuditorError, InputError, ToolError, UsageError
from auditor.lazy import lazy_names
from auditor.version import __version__

if TYPE_CHECKING:
    from auditor import stats
    from auditor.analysis.comparison import Comparison
    from auditor.analysis.index_table import indices_frame
    from auditor.analysis.options import Options
    from auditor.analysis.results import Results
    from auditor.archive.verdict import Verdict
    from auditor.cases.closing import close_case, reopen_case
    from auditor.cases.comparing import compare_cases
    from auditor.cases.opening import open_case, update_case
    from auditor.cases.publishing import draft_report
    from auditor.cases.receiving import receive, withdraw
    from auditor.cases.sending import challenge_case, send_letter
    from auditor.cases.status import CaseStatus, case_status
    from auditor.demonstration import demo
    from auditor.domain.findings import Finding
    from auditor.domain.input_set import InputSet
    from auditor.domain.standard import Standard
    from auditor.fitting.evidence import Evidence
    from auditor.formats import simlab
    from auditor.formats.standard_files import load_standard, shipped_standards
    from auditor.workflows.analyzing import analyze
    from auditor.workflows.archiving import create_archive
    from auditor.workflows.challenging import challenge
    from auditor.workflows.comparing import compare
    from auditor.workflows.gallery import figures
    from auditor.workflows.issuing import issue_inputs, load_inputs
    from auditor.workflows.reporting import report
    from auditor.workflows.running import run
    from auditor.workflows.signing import keygen, sign
    from auditor.workflows.validating import validate
    from auditor.workflows.verifying import list_archives, verify

_HOMES = {
    "analysis.comparison": ("Comparison",),
    "analysis.index_table": ("indices_frame",),
    "analysis.options": ("Options",),
    "analysis.results": ("Results",),
    "archive.verdict": ("Verdict",),
    "cases.closing": ("close_case", "reopen_case"),
    "cases.comparing": ("compare_cases",),
    "cases.opening": ("open_case", "update_case"),
    "cases.publishing": ("draft_report",),
    "cases.receiving": ("receive", "withdraw"),
    "cases.sending": ("challenge_case", "send_letter"),
    "cases.status": ("CaseStatus", "case_status"),
    "fitting.evidence": ("Evidence",),
    "domain.findings": ("Finding",),
    "domain.input_set": ("InputSet",),
    "domain.standard": ("Standard",),
    "workflows.gallery": ("figures",),
    "formats.simlab": (),
    "formats.standard_files": ("load_standard", "shipped_standards"),
    "stats": (),
    "workflows.analyzing": ("analyze",),
    "workflows.archiving": ("create_archive",),
    "workflows.challenging": ("challenge",),
    "workflows.comparing": ("compare",),
    "demonstration": ("demo",),
    "workflows.issuing": ("issue_inputs", "load_inputs"),
    "workflows.reporting": ("report",),
    "workflows.running": ("run",),
    "workflows.signing": ("keygen", "sign"),
    "workflows.validating": ("validate",),
    "workflows.verifying": ("list_archives", "verify"),
}
__all__ = [
    "AuditorError", "CaseStatus", "Comparison", "Evidence", "Finding", "InputError", "InputSet",
    "Options", "Results", "Standard", "ToolError", "UsageError", "Verdict", "__version__",
    "analyze", "case_status", "challenge", "challenge_case", "close_case", "compare",
    "compare_cases", "create_archive", "demo", "draft_report", "figures", "indices_frame",
    "issue_inputs", "keygen", "list_archives", "load_inputs", "load_standard", "open_case",
    "receive", "reopen_case", "report", "run", "send_letter", "shipped_standards", "sign", "simlab",
    "stats", "update_case", "validate", "verify", "withdraw",
]  # fmt: skip
__getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
