"""Wave/, maybe with subfolders, and ProsodyLabeling/*.txt."""

from yunlu.corpus.datadir import DEFAULT_SPEAKER
from yunlu.corpus.entry import Entry
from yunlu.corpus.layouts.listing import AUDIO_SUFFIXES, Listing, Tree, pair_by_stem
from yunlu.formats.databaker import read_databaker


def list_databaker(tree: Tree) -> Listing | None:
    labels = tree.find("prosodylabeling")
    if labels is None:
        return None
    lines = (
        Entry(line.id, line.id, text=line.text, reading=line.reading)
        for path in tree.below(labels, (".txt",))
        for line in read_databaker(path, tree.encoding)
    )
    recordings = tree.below(tree.find("wave") or tree.root, AUDIO_SUFFIXES)
    return Listing(pair_by_stem(lines, dict.fromkeys(recordings, DEFAULT_SPEAKER)), spoken_readings=True)
