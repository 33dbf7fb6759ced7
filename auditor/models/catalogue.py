"""The models that `run` can call by name, and models made of formulas."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from auditor.domain.formula import evaluate
from auditor.domain.input_set import InputSet
from auditor.errors import UsageError
from auditor.models import hurricanes, textbook
from auditor.models.hurricanes import Hurricane
from auditor.stats.arrays import Array

Model = Callable[[InputSet, str, str], Mapping[str, Array]]
"""(inputs, scenario, block) -> each output, [runs, ...]."""


@dataclass(frozen=True)
class Reference:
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
}


def reference(name: str, inputs: InputSet) -> Reference:
    if name not in REFERENCES:
        raise UsageError(f"There is no model {name!r}. Choose one of: {', '.join(REFERENCES)}.")
    if lacking := [f for f in REFERENCES[name].factors if f not in inputs.standard.factors]:
        raise UsageError(
            f"The model {name} needs the factors {', '.join(lacking)}, which "
            f"{inputs.standard.name} does not have. Choose another model, or use --formula."
        )
    return REFERENCES[name]


def formula_model(formulas: Mapping[str, str]) -> Model:
    """Each formula may name the factors, its output's axes, and the formulas before it."""

    def model(inputs: InputSet, scenario: str, block: str) -> dict[str, Array]:
        known = {name: values[:, None] for name, values in inputs.columns(scenario, block).items()}
        results: dict[str, Array] = {}
        for name, formula in formulas.items():
            axes = inputs.cells(name).coordinates if name in inputs.standard.outputs else {}
            width = len(next(iter(axes.values()))) if axes else 1
            earlier = {n: v for n, v in results.items() if v.shape[1] in (1, width)}
            try:
                results[name] = evaluate(formula, {**known, **axes, **earlier})
            except ValueError as error:
                raise UsageError(f"--formula {name}: {error}.") from error
        return results

    return model
