"""The analysis of the word models, in exp/words."""

from dataclasses import astuple, fields
from pathlib import Path

from yunlu.formats.model import load_model, save_model
from yunlu.formats.tsv import read_tsv, write_tsv
from yunlu.formats.versioned import Format
from yunlu.prediction.variance import write_variance
from yunlu.prediction.words.analysis import WordAnalysis
from yunlu.prediction.words.findings import Finding

ANALYSIS = Format("word-analysis", 1)


def save_analysis(folder: Path, analysis: WordAnalysis, findings: list[Finding]) -> None:
    write_variance(folder / "variance.tsv", analysis.error_left)
    write_tsv(folder / "findings.tsv", [field.name for field in fields(Finding)], map(astuple, findings))
    save_model(folder / "analysis.json", ANALYSIS, analysis)


def load_analysis(folder: Path) -> WordAnalysis | None:
    """None where the run has no models of words."""
    path = folder / "analysis.json"
    return load_model(path, ANALYSIS, WordAnalysis) if path.exists() else None


def load_findings(folder: Path) -> list[Finding]:
    """They are there whenever the analysis is."""
    rows = read_tsv(folder / "findings.tsv")
    return [Finding(row["finding"], row["subject"], float(row["value"]), row["unit"]) for row in rows]
