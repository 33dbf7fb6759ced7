"""What verifying shows. Integrity, trust, time and later changes are told apart."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

FORMAT = 1
Trust = Literal["trusted", "untrusted", "expired"]


@dataclass(frozen=True)
class Signature:
    signer: str
    fingerprint: str
    """The SHA-256 of the signer's certificate."""
    role: str
    intact: bool
    trust: Trust
    valid_until: str
    time: str
    time_evidence: str


@dataclass(frozen=True)
class Verdict:
    """Each list of problems names the files at fault, and is empty if there are none."""

    file: str
    signatures: tuple[Signature, ...] = ()
    integrity: tuple[str, ...] = ()
    later_changes: tuple[str, ...] = ()
    recomputation: tuple[str, ...] | None = None
    """None if it was not tried."""
    notes: tuple[str, ...] = ()
    pdf_signatures: tuple[Signature, ...] = ()
    """In an archive, those on the dossier inside it."""

    @property
    def intact(self) -> bool:
        signed = bool(self.signatures) and all(signature.intact for signature in self.signatures)
        return signed and not self.integrity and not self.later_changes

    @property
    def trusted(self) -> bool:
        return bool(self.signatures) and all(s.trust == "trusted" for s in self.signatures)

    @property
    def ok(self) -> bool:
        return self.intact and self.trusted and not self.recomputation

    def record(self) -> dict[str, Any]:
        summary = {"ok": self.ok, "intact": self.intact, "trusted": self.trusted}
        return {"format": FORMAT, **summary, **asdict(self)}
