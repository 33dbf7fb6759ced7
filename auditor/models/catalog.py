"""The models that `run` can call by name, and models made of formulas."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from auditor.domain.derived import derive, evaluate_on_block, spread_over
from auditor.domain.formula import names_in
from auditor.domain.input_set import InputSet
from auditor.errors import UsageError
from auditor.models import hurricanes, textbook
from auditor.models.hurricanes import Hurricane
from auditor.stats.arrays import Array

Model = Callable[[InputSet, str, str], Mapping[str, Array]]
"""(inputs, scenario, block) -> each output, [runs, ...]."""


@dataclass(frozen=True)
class Reference:
    """A shipped model, with the factors that it needs and a phrase that describes it."""

    model: Model
    factors: tuple[str, ...]
    physics: str


_STORM = ("CP", "Rmax", "VT", "FFP")
REFERENCES = {
    "rankine": Reference(
        Hurricane(hurricanes.rankine_wind, hurricanes.cubic_damage),
        _STORM,
        "Rankine vortex with cubic damage",
    ),
    "holland": Reference(
        Hurricane(hurricanes.holland_wind, hurricanes.lognormal_damage),
        _STORM,
        "Holland gradient wind with lognormal damage",
    ),
    "willoughby": Reference(
        Hurricane(hurricanes.willoughby_wind, hurricanes.sigmoid_damage),
        _STORM,
        "Willoughby exponential profile with sigmoid damage",
    ),
    "ishigami": Reference(textbook.ishigami, ("X1", "X2", "X3"), "Ishigami's function"),
    "g-function": Reference(
        textbook.g_function, ("X1", "X2", "X3", "X4", "X5", "X6"), "Sobol's g-function"
    ),
    "infection": Reference(textbook.infection, ("gamma", "k", "r", "delta"), "Infection growth"),
    "building-loss": Reference(
        textbook.building_loss,
        ("shaking", "system", "period", "occupancy", "age"),
        "Invented earthquake fragility",
    ),
    "dike-ring": Reference(
        textbook.dike_ring,
        ("strength", "roughness", "sea", "wind", "discharge"),
        "Invented dike limit state",
    ),
    "river-flood": Reference(
        textbook.river_flood,
        ("discharge", "duration", "roughness", "foundation"),
        "Invented flood wave with depth-damage curves",
    ),
}


def reference(name: str, inputs: InputSet) -> Reference:
    """Find a shipped model that suits an input set, or raise UsageError."""
    if name not in REFERENCES:
        raise UsageError(f"There is no model {name!r}. Choose one of: {', '.join(REFERENCES)}.")
    if lacking := [f for f in REFERENCES[name].factors if f not in inputs.standard.factors]:
        raise UsageError(
            f"The model {name} needs the factors {', '.join(lacking)}, which "
            f"{inputs.standard.name} does not have. Choose another model, or use --formula."
        )
    return REFERENCES[name]


def formula_model(formulas: Mapping[str, str]) -> Model:
    """Make a model of formulas, by the name of what each gives.

    A formula may name the factors, its output's axes, the formulas before it, and the outputs
    that the standard derives from those. A name that is not an output's is a working value.
    """

    def model(inputs: InputSet, scenario: str, block: str) -> dict[str, Array]:
        outputs = inputs.standard.outputs
        results: dict[str, Array] = {}
        known: dict[str, Array] = {}
        for name, formula in formulas.items():
            try:
                usable = _usable(inputs, name, formula, known)
                values = evaluate_on_block(inputs, scenario, block, formula, usable)
            except ValueError as error:
                raise UsageError(f"--formula {name}: {error}.") from error
            results[name] = known[name] = values
            for other in outputs:
                if other not in known:
                    derived = derive(inputs, scenario, block, other, known)
                    known |= {} if derived is None else {other: derived}
        return results

    return model


def _usable(
    inputs: InputSet, name: str, formula: str, known: Mapping[str, Array]
) -> dict[str, Array]:
    """The axes and the earlier results that a formula may name, laid over its output's cells."""
    outputs, named = inputs.standard.outputs, names_in(formula)
    usable = dict(inputs.cells(name).coordinates) if name in outputs else {}
    for earlier, values in known.items():
        if earlier not in outputs or not outputs[earlier].axes:
            usable[earlier] = values
        elif name in outputs and outputs[earlier].spreads_to(outputs[name]):
            usable[earlier] = spread_over(inputs, earlier, name, values)
        elif earlier in named:
            raise ValueError(
                f"{earlier} has no one value for each cell of {name}; give the standard an output "
                f'with sum_of or peak_of = "{earlier}", and name that'
            )
    return usable
