"""Recognise the tones of one recording, given its toneless syllables. Prints a table."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--work", required=True, help="a work folder that has reached stage 9")
    parser.add_argument("audio", help="the recording")
    parser.add_argument("syllables", nargs="+", help='what it says, such as "ni hao"')


def run(args: argparse.Namespace) -> None:
    from yunlu.api.tones import recognise_tones
    from yunlu.formats.tsv import format_cell

    recognised = recognise_tones(args.work, args.audio, args.syllables)
    print("syllable\ttone\tconfidence\tstart\tend")
    for each in recognised:
        numbers = (f"{number:.2f}" for number in (each.confidence, each.start, each.end))
        print(format_cell(each.syllable), each.tone, *numbers, sep="\t")
