"""What the issued runs can and cannot show. Nothing here is a fault of the modeler's."""

from collections.abc import Iterator

import numpy as np

from auditor.designs.shortfalls import shortfalls
from auditor.domain.codes import designs as codes
from auditor.domain.findings import Finding, Key
from auditor.fitting.evidence import Evidence, Outcomes
from auditor.stats.arrays import Array, heaviest_runs, is_heavy_tailed

SHARE_DESIGNS = ("sobol", "fast", "efast", "rbd", "replicated")


def runs_suffice(evidence: Evidence) -> Outcomes:
    """Warn where a design misses part of its standard, or a few runs decide its result."""
    findings = [*shortfalls(evidence.inputs), *_heavy_tails(evidence)]
    has_share_design = any(plan.kind in SHARE_DESIGNS for plan in evidence.inputs.plans.values())
    yield from findings
    if has_share_design and not findings:
        yield None


def variance_runs(evidence: Evidence, scenario: str, output: str, kind: str) -> Array | None:
    """The sound runs [runs, cells] from which a design takes the output's variance."""
    names = [name for name, plan in evidence.inputs.plans.items() if plan.kind == kind]
    if kind == "sobol":
        names = names[:2]  # the other blocks are mixtures of A and B
    blocks = [evidence.usable(Key(scenario, name, output)) for name in names]
    sound = [block for block in blocks if block is not None]
    return np.concatenate(sound) if sound and len(sound) == len(blocks) else None


def _heavy_tails(evidence: Evidence) -> Iterator[Finding]:
    """Of outputs with no axes. A map's cells get a gap each, and would flood the findings."""
    standard = evidence.standard
    for output in (name for name, asked in standard.outputs.items() if not asked.axes):
        for scenario in standard.scenarios:
            for kind in SHARE_DESIGNS:
                runs = variance_runs(evidence, scenario, output, kind)
                if runs is None or not is_heavy_tailed(runs)[0]:
                    continue
                count, share = heaviest_runs(runs)
                yield codes.HEAVY_TAIL(
                    f"In {scenario}, {count} of the {len(runs):,} runs of designs.{kind} carry "
                    f"{share[0]:.0%} of the variance of {output}, so its shares are withheld.",
                    subject=f"{scenario}:{output}:{kind}",
                )
