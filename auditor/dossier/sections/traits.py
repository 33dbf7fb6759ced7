"""What the checks learned of the model: its noise, steps, threshold and saturation."""

from auditor.dossier.document import Blocks
from auditor.dossier.words import Words
from auditor.fitting.evidence import Evidence

TRAITS = ("noise", "steps", "idle", "threshold", "saturation", "precision")


def model_traits(evidence: Evidence, words: Words) -> Blocks:
    """A table of the lead output's traits; nothing if its runs can show none."""
    traits = evidence.traits.get(evidence.standard.lead)
    if not traits or not (traits.has_curves or traits.threshold or traits.saturation):
        return
    words = words.of("traits", traits.output, traits=traits)
    shown = {name: words(f"seen.{name}") for name in TRAITS}
    rows = [
        [words(f"names.{name}"), text, words(f"meaning.{name}")]
        for name, text in shown.items()
        if text
    ]
    columns = words.columns(trait=None, seen=None, meaning=None)
    yield from words.table("table", "model-traits", columns, rows)
