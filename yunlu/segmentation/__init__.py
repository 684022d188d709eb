"""Cutting a long recording and its text into utterances.

`script` reads the text. `search` decodes a window of audio against a part of it, in the aligner's graph with
arcs added for text that is not spoken and speech that is not written. `training` gets a model from a flat
start, `anchors` aligns the whole recording with it, and `pieces` chooses the cuts. `cutting` does all this
for one recording.
"""
