"""Stage 0: the corpus, in any layout, becomes the Kaldi data directory data/."""

import logging
from collections import Counter
from pathlib import Path

from yunlu.corpus.datadir import read_corpus_info
from yunlu.corpus.stamp import corpus_stamp
from yunlu.corpus.summary import describe
from yunlu.work.folder import Work
from yunlu.work.stamps import Stage

STAGE = Stage(
    0,
    "data",
    "data/wav.scp",
    settings=("data", "limits.utterance_seconds"),
    outside=lambda work: (work.options.corpus, corpus_stamp(Path(work.options.corpus), work.data, work.path)),
    makes=("data",),
)
_log = logging.getLogger(__name__)


def prepare(work: Work) -> None:
    from yunlu.corpus.layouts import Settings, read_corpus, require_utterances
    from yunlu.corpus.prepare import write_corpus

    folder = Path(work.options.corpus)
    corpus = read_corpus(folder, Settings.of(work.config), work.caller_dir.absolute())
    work.write_skips("data", corpus.skipped)
    _log.info("found %d usable utterances, and skipped %d", len(corpus.utterances), len(corpus.skipped))
    require_utterances(corpus, folder)
    write_corpus(work.data, corpus, folder)


def summary(work: Work) -> str:
    reasons = Counter(skip.reason for skip in work.skipped() if skip.stage == "data")
    return describe(read_corpus_info(work.data), list(work.utterances.values()), reasons)
