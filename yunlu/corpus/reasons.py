"""Reasons in the skip list that other stages tell apart."""

from yunlu.corpus.cuts import is_left_out

NO_AUDIO = "no audio: this transcript line's recording is missing"
NO_TRANSCRIPT = "no transcript for this recording"


def is_utterance(reason: str) -> bool:
    """A line with no audio is none, nor is a part of a long recording. They count in no score or share."""
    return reason != NO_AUDIO and not is_left_out(reason)
