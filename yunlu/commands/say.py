"""Speak a text in the voice that stage 10 built."""

import argparse
import sys
from pathlib import Path

from yunlu.errors import YunluError
from yunlu.voice.style import ENGINES, MAX_SYLLABLES, PROSODY, TRAJECTORIES, Style


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "text", help=f"characters or a reading, with any #1 to #4 marks; at most {MAX_SYLLABLES} syllables"
    )
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--work", type=Path, metavar="DIR", help="the work folder of a run through stage 10")
    source.add_argument("--voice", type=Path, metavar="DIR", help="a copy of a work folder's voice/")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="WAV", help="the file to write")
    parser.add_argument("--engine", choices=ENGINES, default=Style.engine, help="default: %(default)s")
    parser.add_argument("--reading", default="", help="how to read the characters")
    parser.add_argument("--rate", type=float, default=Style.rate, help="speed: 2 is twice as fast")
    parser.add_argument("--pitch", type=float, default=Style.pitch, help="semitones up, or down if negative")
    parser.add_argument("--seed", type=int, help="vary the prosody; the same seed gives the same speech")
    parser.add_argument("--published", action="store_true", help="run the engine as its paper has it")
    parser.add_argument("--prosody", choices=PROSODY, help="where pitch and duration come from")
    parser.add_argument("--trajectory", choices=TRAJECTORIES, help="how the hmm engine moves between states")


def run(args: argparse.Namespace) -> None:
    style = Style(
        args.engine, args.rate, args.pitch, args.seed, args.published, args.prosody, args.trajectory
    )
    if args.output.exists() and not args.output.is_file():
        raise YunluError(f"cannot write {args.output}: it is no regular file. Name a .wav file")

    from yunlu.api.say import say_with_times
    from yunlu.formats.audio import write_wav

    speech = say_with_times(args.work or args.voice, args.text, args.reading, style)
    write_wav(args.output, speech.audio)
    for note in speech.notes:
        print(f"yunlu: warning: {note}", file=sys.stderr)
