"""The HTML's what-if panel."""

from auditor.analysis.results import Results
from auditor.analysis.what_if import panel_models, panel_output
from auditor.dossier.document import Blocks, Special
from auditor.dossier.words import Words


def what_if(results: Results, output: str, words: Words) -> Blocks:
    """Sliders over the metamodel of the chief output without axes, or why there are none."""
    if output == panel_output(results):
        words, (models, gaps) = words.of("what_if", output), panel_models(results, output)
        phrases = {key: words(f"phrases.{key}") for key in words.names("phrases")}
        notes = list(words.gaps(words("what"), gaps))
        yield Special("what_if", {"models": models, "notes": notes, "phrases": phrases})
