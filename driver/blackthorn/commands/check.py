"""Check a parameter file, and run nothing."""

from argparse import Namespace

from blackthorn.commands import add_parameter_file as add_arguments

__all__ = ["add_arguments", "main"]


def main(arguments: Namespace) -> None:
    from blackthorn.checking import check
    from blackthorn.log import Log
    from blackthorn.team import Team

    check(arguments.file, arguments.overrides, Team(), Log(True))
    print(f"{arguments.file} is sound.")
