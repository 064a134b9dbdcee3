"""List the installed thorns, and what they provide and need."""

from argparse import ArgumentParser, Namespace

from blackthorn.errors import InputError
from blackthorn.thorns.registry import Registry
from blackthorn.thorns.thorn import Thorn


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "A file NAME.py beside a parameter file is a thorn for that file too."


def interfaces(thorn: Thorn) -> str:
    kinds = ("Provides", thorn.provides), ("Needs", thorn.needs), ("Uses", thorn.uses), ("Writes", thorn.writes)
    return " ".join(f"{kind} {', '.join(names)}." for kind, names in kinds if names)


def main(arguments: Namespace) -> None:
    registry = Registry()
    names = sorted(set(registry.names))
    width = max(map(len, names)) + 2
    for name in names:
        try:
            thorn = registry.find(name)
        except InputError as error:
            print(f"{name:<{width}}BROKEN. {error}")
        else:
            print(f"{name:<{width}}{thorn.description}\n{'':<{width}}{interfaces(thorn)}".rstrip())
