"""Time Yunlu beside its peers, in CPU seconds, and write results.tsv."""

import argparse
import importlib
import math
import multiprocessing
import pkgutil
import shutil
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from yunlu.benchmark import cases
from yunlu.benchmark.case import Bench, Result
from yunlu.errors import YunluError, suggest
from yunlu.formats.tsv import write_tsv

_CASES = sorted(module.name for module in pkgutil.iter_modules(cases.__path__))
_COLUMNS = ("case", "peer", "ours_seconds", "peer_seconds", "note")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--corpus", type=Path, required=True, help="Mandarin speech, repeated as needed")
    parser.add_argument("--work", type=Path, required=True, help="where everything is written")
    parser.add_argument(
        "--cases", default="recipe,factors,viterbi", help=f"any of {','.join(_CASES)} (default: %(default)s)"
    )
    parser.add_argument(
        "--scale", type=float, default=1.0, help="multiplies each case's size, for a quick try"
    )
    parser.add_argument("--learners", type=Path, help="a corpus of other voices, for the case tutor")


def run(args: argparse.Namespace) -> None:
    names = list(dict.fromkeys(args.cases.replace(",", " ").split())) or [""]
    for name in names:
        if name not in _CASES:
            raise YunluError(f"unknown case {name!r}; {suggest(name, _CASES)}")
    if not 0 < args.scale < math.inf:
        raise YunluError(f"--scale must be above 0, not {args.scale}")
    corpus, scratch = args.corpus.resolve(), args.work.resolve() / "benchmark_cases"
    if not corpus.is_dir():
        raise YunluError(f"--corpus {args.corpus} is not a folder")
    if corpus.is_relative_to(scratch) or scratch.is_relative_to(corpus):
        raise YunluError("--corpus and --work lie one inside the other: choose another --work")
    results, rows = args.work / "results.tsv", []
    results.unlink(missing_ok=True)
    for name in names:
        shutil.rmtree(scratch / name, ignore_errors=True)
        (scratch / name).mkdir(parents=True)
        # A process of its own, so that no case inherits another's memory or threads.
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            result = pool.submit(
                _measure, name, Bench(corpus, scratch / name, args.scale, args.learners)
            ).result()
        rows.append((name, result.peer, result.ours_seconds, result.peer_seconds, result.note))
        write_tsv(results, _COLUMNS, rows)
        print(f"{name}: {_compare(result)}\n    {result.note}", flush=True)
    print(f"wrote {results}")


def _measure(name: str, bench: Bench) -> Result:
    try:
        return importlib.import_module(f"{cases.__name__}.{name}").measure(bench)
    except ModuleNotFoundError as error:
        raise YunluError(f"case {name} needs {error.name}: run it through egs/benchmark/run.sh") from error


def _compare(result: Result) -> str:
    ratio = result.ours_seconds / result.peer_seconds
    verdict = f"{ratio:.2f} times its cost" if ratio > 0.5 else f"{1 / ratio:.1f} times faster"
    return f"{result.ours_seconds:.4g} s against {result.peer_seconds:.4g} s for {result.peer}, {verdict}"
