"""Check a stored causal set: all checksums, sampled pairs against the exact solver, sampled triples and links."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from blackthorn import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a causet.h5, or a run's folder")
    parser.add_argument("--samples", type=int, default=100, help="elements whose futures are rechecked (default: 100)")
    parser.add_argument("--seed", type=int, default=0, help="selects them")


def main(arguments: Namespace) -> None:
    from causalsets.core.verification import verify

    if arguments.samples < 1 or not 0 <= arguments.seed < 2**32:
        raise InputError("--samples must be at least 1, and --seed from 0 to 2**32 - 1.")
    for finding in verify(arguments.file, arguments.samples, arguments.seed):
        print(finding, flush=True)
    print(f"{arguments.file} is sound.")
