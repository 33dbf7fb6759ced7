"""Findings on the runs made on site."""

from auditor.domain.findings import Code

CHALLENGE_DIFFERS = Code(
    "challenge-differs",
    "error",
    "The answers to the challenge are not those of the model that was filed.",
    "Another version or setting of the model was run, or the filing was not made on these inputs.",
    "Ask what differs between the two. Have the filing made again, or a new challenge answered.",
)
