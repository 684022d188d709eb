"""Reasons in the skip list that other stages tell apart."""

# Such a line is no utterance: it stays out of every score and share.
NO_AUDIO = "no audio: this transcript line's recording is missing"
NO_TRANSCRIPT = "no transcript for this recording"
