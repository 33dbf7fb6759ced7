"""What each layout demands of a standard and allows of a modeler. Its files are in `formats`."""

from collections.abc import Iterator

from auditor.domain.standard import Standard


class LayoutRules:
    """The rules of our own tables, which suit any standard."""

    centers: tuple[str, ...] = ("held",)
    """Where a modeler's UA runs may have held the other factors."""

    on_site = "tables"
    """The layout of a challenge on such a filing."""

    def problems(self, standard: Standard) -> Iterator[str]:
        """Why a standard cannot have this layout; each problem starts with its key."""
        yield from ()


class FormS6SaRules(LayoutRules):
    """The rules of Form S-6's SA sheet alone, as a challenge has it."""

    on_site = "form-s6-sa"

    def problems(self, standard: Standard) -> Iterator[str]:
        if not _suits_the_form(standard):
            yield "layout: form-s6-sa needs numbered scenarios, and a total of a loss map"


class FormS6Rules(FormS6SaRules):
    """The rules of Form S-6."""

    # The form has two workbooks with slightly different centers, and either may have been run.
    centers = ("held", "mean", "median")

    def problems(self, standard: Standard) -> Iterator[str]:
        if not (_suits_the_form(standard) and standard.designs.ua):
            yield "layout: form-s6 needs numbered scenarios, designs.ua, and a total of a loss map"


def _suits_the_form(standard: Standard) -> bool:
    lead = standard.outputs.get(standard.lead)
    numbered = all(name[-1].isdigit() for name in standard.scenarios)
    return bool(lead and lead.is_loss and lead.sum_of and numbered)


_RULES = {"tables": LayoutRules(), "form-s6": FormS6Rules(), "form-s6-sa": FormS6SaRules()}


def layout_rules(standard: Standard) -> LayoutRules:
    """The rules of the layout that a standard names."""
    return _RULES[standard.layout]


def layout_problems(standard: Standard) -> Iterator[str]:
    """Why a standard cannot have the layout that it names."""
    if standard.layout in _RULES:
        yield from layout_rules(standard).problems(standard)
    else:
        yield f"layout: must be {' or '.join(map(repr, _RULES))}"
