"""What verifying shows. Integrity, trust, time and later changes are told apart."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

FORMAT = 1
Trust = Literal["trusted", "untrusted", "expired"]


@dataclass(frozen=True)
class Signature:
    """One signature, and how far it can be trusted.

    Attributes
    ----------
    signer, role : str
        The name in the certificate, and the role that was given at signing.
    fingerprint : str
        The SHA-256 of the signer's certificate.
    intact : bool
        Whether the signed bytes are unchanged.
    trust : str
        Whether the certificate is one that the verifier trusts.
    valid_until, time, time_evidence : str
        When the certificate expires, when it signed, and what shows that.
    objection : str
        Why it is untrusted whatever `--trust` says, such as a key that is too short.
    """

    signer: str
    fingerprint: str
    role: str
    intact: bool
    trust: Trust
    valid_until: str
    time: str
    time_evidence: str
    objection: str = ""


@dataclass(frozen=True)
class Verdict:
    """What verifying a PDF or an archive showed. Each list of problems names the files at fault.

    Attributes
    ----------
    file : str
        Its name.
    signatures, pdf_signatures : tuple of Signature
        Those on the file itself, and in an archive those on the PDF inside it.
    integrity, later_changes : tuple of str
        Signed bytes that have changed, and additions since signing.
    recomputation : tuple of str or None
        Differences from today's results that no revision explains. None if it was not tried.
    revised : tuple of str
        Differences in what has been revised since, with both values. They are no failure.
    confirmed, unconfirmed : int
        How many archived values were recomputed and match, and how many do not.
    not_compared : tuple of str
        The dossier's files that only the signature covers, such as the PDF.
    notes : tuple of str
        Remarks that are no problem.
    conclusion : {"open", "verified", "not-verified", ""}
        That of the review inside, which has no bearing on `ok`. Empty if there is no review, or
        the file is not intact.
    conclusion_in_words : str
        The same as it is shown, with any deficiencies that are open beside "verified".

    Examples
    --------
    >>> verdict = auditor.verify("tests/fixtures/archive-format-1.zip")
    >>> verdict.intact, verdict.trusted, verdict.ok, verdict.recomputed_in_full
    (True, False, False, False)
    """

    file: str
    signatures: tuple[Signature, ...] = ()
    integrity: tuple[str, ...] = ()
    later_changes: tuple[str, ...] = ()
    recomputation: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()
    pdf_signatures: tuple[Signature, ...] = ()
    revised: tuple[str, ...] = ()
    confirmed: int = 0
    unconfirmed: int = 0
    not_compared: tuple[str, ...] = ()
    conclusion: str = ""
    conclusion_in_words: str = ""

    @property
    def recomputed_in_full(self) -> bool:
        """Whether the files give every archived value, and no other."""
        return self.recomputation == () and not self.revised

    @property
    def intact(self) -> bool:
        """Whether it is signed, and unchanged since."""
        signed = bool(self.signatures) and all(signature.intact for signature in self.signatures)
        return signed and not self.integrity and not self.later_changes

    @property
    def trusted(self) -> bool:
        """Whether every signer leads to a certificate that was given."""
        return bool(self.signatures) and all(s.trust == "trusted" for s in self.signatures)

    @property
    def ok(self) -> bool:
        """Intact and trusted, with no failure in recomputation."""
        return self.intact and self.trusted and not self.recomputation

    def record(self) -> dict[str, Any]:
        """What `verify --json` prints."""
        summary = {
            "ok": self.ok,
            "intact": self.intact,
            "trusted": self.trusted,
            "recomputed_in_full": self.recomputed_in_full,
        }
        return {"format": FORMAT, **summary, **asdict(self)}
