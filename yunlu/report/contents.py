"""Which sections the report has, and in what order."""

from pathlib import Path

from yunlu.corpus.cuts import read_cuts
from yunlu.export.scores import load_scores
from yunlu.labelling.store import load_duration, load_joint
from yunlu.prediction.sentences.analysis import count_states, load_hierarchy, load_state_counts
from yunlu.prediction.words import scores as word_scores
from yunlu.prediction.words.analysis import load_analysis, load_findings
from yunlu.report.breaks import break_section
from yunlu.report.contours import tone_section
from yunlu.report.hierarchy import hierarchy_section
from yunlu.report.listening import listening_section
from yunlu.report.overview import headline, overview
from yunlu.report.page import Fact, Section, write_page
from yunlu.report.recognition import recognition_section, tone_facts
from yunlu.report.sample import draw_sample
from yunlu.report.states import state_section
from yunlu.report.timelines import cut_facts, timeline_section
from yunlu.report.words import word_facts, word_section
from yunlu.tones import scores as tone_scores
from yunlu.tones.scores import read_suspects
from yunlu.work.folder import Work


def write_report(work: Work, page: Path, with_tones: bool) -> None:
    factors = work.exp("factors")
    joint, scores = load_joint(factors), load_scores(work)
    sample = draw_sample(work, joint.baseline.speakers)
    counts = load_state_counts(work.exp("hierarchy")) or count_states(
        sample.labels, sample.observed.text.offsets, joint.design.states
    )
    style_facts, style_sections = _style(work)
    heard_facts, heard_sections = _tones(work) if with_tones else ([], [])
    cuts = read_cuts(work.cuts)
    sections = [
        overview(work, joint, scores),
        timeline_section(cuts, {skip.utt: skip.reason for skip in work.skipped()}),
        tone_section(work.pack, joint, sample),
        *style_sections,
        break_section(joint, sample),
        state_section(joint, load_duration(factors), counts, sample),
        *heard_sections,
        listening_section(work, page.parent, work.config["report"]["utterances"]),
    ]
    write_page(page, headline(work, joint, scores, [*cut_facts(cuts), *style_facts, *heard_facts]), sections)


def _style(work: Work) -> tuple[list[Fact], list[Section]]:
    """What only words, or only sentences, have."""
    note = f" The model shown is that of {work.model.path.name}." if work.model else ""
    if work.config["recipe"]["style"] == "words":
        folder = work.exp("words")
        scores, analysis = word_scores.load_scores(folder), load_analysis(folder)
        findings = load_findings(folder) if analysis else []
        return word_facts(scores), [word_section(scores, analysis, findings, note)]
    hierarchy, tones = load_hierarchy(work.exp("hierarchy")), [tone.name for tone in work.pack.tones]
    return [], [hierarchy_section(hierarchy, tones, note)] if hierarchy else []


def _tones(work: Work) -> tuple[list[Fact], list[Section]]:
    folder = work.exp("tones")
    scores = tone_scores.load_scores(folder)
    if scores is None:
        return [], []
    return tone_facts(scores), [recognition_section(work, scores, read_suspects(folder))]
