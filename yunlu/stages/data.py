"""Stage 0: the corpus, in any layout, becomes the Kaldi data directory data/."""

import os
from collections import Counter
from pathlib import Path

from yunlu.corpus.datadir import read_corpus_info
from yunlu.corpus.layouts import Settings, read_corpus, require_utterances
from yunlu.corpus.prepare import write_corpus
from yunlu.corpus.summary import describe
from yunlu.work.folder import Work
from yunlu.work.skips import write_skips


def prepare(work: Work) -> None:
    folder = Path(work.options.corpus)
    current_dir = Path(os.environ.get("YUNLU_CALLER_DIR", ".")).absolute()  # run.sh has left it
    corpus = read_corpus(folder, Settings.of(work.config), current_dir)
    write_skips(work, "data", corpus.skipped)
    require_utterances(corpus, folder)
    write_corpus(work.data, corpus, folder)


def summary(work: Work) -> str:
    reasons = Counter(skip.reason for skip in work.skipped() if skip.stage == "data")
    return describe(read_corpus_info(work.data), list(work.utterances.values()), reasons)
