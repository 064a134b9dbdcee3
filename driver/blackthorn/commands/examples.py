"""List the example parameter files, or copy some into the working directory."""

from argparse import ArgumentParser, Namespace
from importlib.metadata import entry_points
from pathlib import Path

from blackthorn.errors import InputError, suggestion


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="examples to copy, with the files that they read")
    parser.add_argument("--all", action="store_true", help="copy all of them")
    parser.add_argument("--into", type=Path, default=Path(), metavar="FOLDER")


def main(arguments: Namespace) -> None:
    folders = [point.load() for point in entry_points(group="blackthorn.examples")]
    examples = {path.stem: path for folder in folders for path in sorted(folder.glob("*.par"))}
    names = list(examples) if arguments.all else [name.removesuffix(".par") for name in arguments.names]
    if not names:
        for name, path in examples.items():
            print(f"{name:<22}{path.read_text(encoding='utf-8').splitlines()[0].lstrip('# ')}")
        print("\n`blackthorn examples NAME` copies one here.")
        return
    sources = []
    for name in names:
        if name not in examples:
            raise InputError(f"There is no example {name}.{suggestion(name, examples, 'There are')}")
        text = examples[name].read_text(encoding="utf-8")
        sources += [examples[name], *(path for path in examples[name].parent.iterdir() if f'"{path.name}"' in text)]
    for source in sources:
        target = arguments.into / source.name
        if target.exists() and target.read_bytes() != source.read_bytes():
            raise InputError(f"{target} exists and differs from the example. Move it, or use --into.")
    arguments.into.mkdir(parents=True, exist_ok=True)
    for source in dict.fromkeys(sources):
        (arguments.into / source.name).write_bytes(source.read_bytes())
        print(arguments.into / source.name)
