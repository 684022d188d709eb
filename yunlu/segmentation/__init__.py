"""Cutting a long recording and its text into utterances.

`script` reads the text, and `recording` holds the frames. `search` decodes a window of audio against a part
of the text, in the aligner's graph with arcs added for unspoken text and for unwritten speech.
`training` gets a model from a flat start, `anchors` aligns the whole recording with it, and `pieces` chooses
the cuts. `cutting` does all this for one recording.
"""
