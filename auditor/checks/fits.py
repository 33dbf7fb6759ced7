"""A block of runs beside their predictions, and what SA and UA fits have in common."""

from collections.abc import Callable
from dataclasses import dataclass

from auditor.domain.standard import Standard
from auditor.domain.traits import Noise
from auditor.fitting.evidence import Evidence, Trace
from auditor.stats.arrays import Array
from auditor.stats.samples.stretches import squared_scores

GROSS_SHARE_OF_VALUE = 0.4  # a run that is halved or doubled passes it
TAIL_SDS = 4.0  # more for each unit of the noise's reach, as an exponential tail would need
SMALL_LOSS_SHARE = 0.25  # of the SA runs with a loss; the lowest are those of a few places
FAR_TAIL = 0.002  # a model may give a quantile a long tail, and only one run lies this far out


@dataclass(frozen=True, eq=False)
class RunFit:
    """A block's usable runs beside their predictions. Arrays are [runs]."""

    trace: Trace
    scale: Callable[[Array], Array]
    """Puts results on the scale of `predicted` and `sd`."""
    predicted: Array
    sd: Array
    expected: Array
    """The predictions in the output's unit."""
    is_stray: Array
    may_be_honest: Array
    """Whether a jump or a ceiling of the model could account for the run's miss."""

    def misfit(self, y: Array | None = None) -> Array:
        """The capped squared score of each result, or of others put in their place."""
        return squared_scores(self.scale(self.trace.y if y is None else y), self.predicted, self.sd)


def related_outputs(standard: Standard, output: str) -> set[str]:
    """An output, the map that it sums, and any total of it."""
    totals = {name for name, other in standard.outputs.items() if other.sum_of == output}
    return {output, standard.outputs[output].sum_of or output, *totals}


def is_orderly(standard: Standard, output: str) -> bool:
    """Whether the standard says how an output behaves. Any other may have a cliff in any corner."""
    names = related_outputs(standard, output)
    return any(expectation.output in names for expectation in standard.expectations)


def is_saturated(evidence: Evidence, trace: Trace) -> bool:
    """Whether a block's output levels off in its scenario."""
    traits = evidence.traits.get(trace.key.output)
    return bool(traits and trace.key.scenario in traits.saturation)


def noise_of(evidence: Evidence, trace: Trace) -> Noise | None:
    """The sampling noise of a block's output, if it has any."""
    traits = evidence.traits.get(trace.key.output)
    return traits.noise if traits else None
