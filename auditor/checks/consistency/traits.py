"""What a model's traits are worth telling: a warning of noise, and notes on the rest."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from auditor.domain import codes
from auditor.domain.findings import MEAN, Finding, Key
from auditor.domain.spelling import listed
from auditor.domain.traits import Traits
from auditor.fitting.evidence import Evidence, Outcomes

ROUGH = 0.2  # of a UA block; with less roughness, noise is under a fifth of its EPR


def no_noise(evidence: Evidence) -> Outcomes:
    """Warn once of sampling noise, which inflates EPR."""
    lead = evidence.standard.lead
    ordered = sorted(evidence.traits.values(), key=lambda traits: traits.output != lead)
    warnings = (_noise_warning(evidence, traits) for traits in ordered)
    if any(evidence.traces("ua")):
        yield next(filter(None, warnings), None)


def _noise_warning(evidence: Evidence, traits: Traits) -> Finding | None:
    if not (noise := traits.noise):
        return None
    keys = [k for k in evidence.submission.values if k.output == traits.output and k.block != MEAN]
    keys = [key for key in keys if evidence.inputs.plans[key.block].kind == "ua"]
    curves = {key: curve for key in keys if (curve := evidence.curve(key)) and curve.variance}
    rough = {key: np.nan_to_num(curve.roughness) for key, curve in curves.items()}
    worst = max(rough, key=rough.__getitem__)
    size = f"{max(noise.sd.values()):,.3g}" if noise.relative is None else f"{noise.relative:.1%}"
    pattern = {
        "fresh": "Each run has noise of its own.",
        "vector": "Runs with the same number share their noise, as with one seed a vector.",
        "factor": f"Only the block of {noise.factor} scatters, as if that factor set a seed.",
    }[noise.kind]
    message = (
        f"The UA runs of {traits.output} scatter about their curves with a standard deviation of "
        f"about {size}. {pattern} On {worst.scenario} {worst.block} the roughness is "
        f"{rough[worst]:.0%}, where a curve gives under 5%."
    )
    finding = codes.UA_NOISY(
        message,
        evidence.submission.values[worst].file,
        None,
        Key(output=traits.output),
        severity="warning" if rough[worst] >= ROUGH else "note",
    )
    return replace(finding, cause="The model has sampling noise, which inflates EPR.")


def notes(evidence: Evidence) -> Iterator[Finding]:
    """Describe the lead output's steps, threshold and saturation."""
    if not (traits := evidence.traits.get(evidence.standard.lead)):
        return
    scope = Key(output=traits.output)
    if traits.steps:
        factors = listed((f"{s.factor} ({s.levels} levels)" for s in traits.steps), 10)
        yield codes.MODEL_STEPS(
            f"{traits.output} moves in steps with {factors}.", None, None, scope
        )
    if traits.threshold:
        shares = listed(f"{share:.0%} of those of {s}" for s, share in traits.threshold.items())
        message = f"Among the SA runs, {traits.output} is zero in {shares}."
        yield codes.MODEL_THRESHOLD(message, None, None, scope)
    if traits.saturation:
        shares = listed(f"{share:.0%} in {s}" for s, share in traits.saturation.items())
        message = f"{traits.output} levels off. As a share of the exposure, its mean is {shares}."
        yield codes.MODEL_SATURATION(message, None, None, scope)
