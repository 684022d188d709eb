"""Print each syllable's pitch contour, duration, energy and pause, as predicted from text alone."""

import argparse

from yunlu.formats.tsv import format_cell

_HEADER = "text syllable tone surface_tone f0_hz a0 a1 a2 a3 duration energy_db pause level coarticulation"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("text", metavar="TEXT", help="a word or sentences; marks #1 to #4 set the breaks")
    parser.add_argument("--work", required=True, help="the work folder of a finished recipe")
    parser.add_argument("--reading", default="", help="the text's syllables, as in 'ni3 hao3'")
    parser.add_argument("--speaker", help="a speaker of the corpus (default: the one with most utterances)")


def run(args: argparse.Namespace) -> None:
    from yunlu.api.predict import predict_prosody

    syllables = predict_prosody(args.work, args.text, args.reading, args.speaker)
    print(*_HEADER.split(), sep="\t")
    for s in syllables:
        names = map(format_cell, (s.text, s.syllable, s.tone, s.surface_tone))
        pitch = f"{s.f0_hz:.1f}", *(f"{value:.3f}" for value in s.contour)
        rest = f"{s.duration:.3f}", f"{s.energy_db:.1f}", f"{s.pause:.3f}", s.level, s.coarticulation
        print(*names, *pitch, *rest, sep="\t")
