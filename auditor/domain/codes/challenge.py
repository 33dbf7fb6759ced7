"""Findings on the runs made on site."""

from auditor.domain.findings import Code

CHALLENGE_DIFFERS = Code(
    "challenge-differs",
    "error",
    "The answers to the challenge are not those of the model that was filed. A difference "
    "below the standard's materiality is only a note.",
    "Another version or setting of the model was run, or the filing was not made on these inputs.",
    "Ask what differs between the two. Have the filing made again, or a new challenge answered.",
)
CHALLENGE_MISSES = Code(
    "challenge-misses",
    "warning",
    "A few answers to the challenge lie far from what the filing predicts.",
    "Not known. The model may change sharply where no run was filed.",
    "Have those runs made again while you watch, and ask what happens there.",
)
ON_THE_ANSWERS = (CHALLENGE_DIFFERS.name, CHALLENGE_MISSES.name)
