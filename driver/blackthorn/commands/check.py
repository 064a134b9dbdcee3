"""Check a parameter file, and run nothing."""

from argparse import Namespace

from blackthorn.commands import add_parameter_file as add_arguments

__all__ = ["add_arguments", "main"]


def main(arguments: Namespace) -> None:
    from blackthorn.log import Log
    from blackthorn.parallel.team import Team
    from blackthorn.running.checking import check

    check(arguments.file, arguments.overrides, Team(), Log(True))
    print(f"{arguments.file} is sound.")
