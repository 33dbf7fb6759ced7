"""Every layout, by the name that a standard gives it."""

from auditor.domain.standard import Standard
from auditor.formats.form_s6.layout import FormS6
from auditor.formats.form_s6.sa_layout import FormS6Sa
from auditor.formats.table_layout import Layout

_LAYOUTS = {"tables": Layout(), "form-s6": FormS6(), "form-s6-sa": FormS6Sa()}


def layout_of(standard: Standard) -> Layout:
    """The object that reads and writes a standard's files."""
    return _LAYOUTS[standard.layout]
