"""The lists of utterances that were set aside."""

from collections.abc import Mapping
from dataclasses import astuple

from yunlu.formats.tsv import write_tsv
from yunlu.work.folder import Work

_HEADER = ("utt", "stage", "reason")


def write_skips(work: Work, stage: str, reasons: Mapping[str, str]) -> None:
    rows = ((utt, stage, reason) for utt, reason in sorted(reasons.items()))
    write_tsv(work.exp(stage) / "skipped.tsv", _HEADER, rows)


def gather_skips(work: Work) -> None:
    write_tsv(work.path / "exp" / "skipped.tsv", _HEADER, map(astuple, work.skipped()))
