"""From the text of a parameter file and the overrides to a configuration, with all errors collected."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from blackthorn.configuring.activation import Activation, named_thorns
from blackthorn.configuring.assignment import Assigner
from blackthorn.configuring.configuration import Configuration
from blackthorn.configuring.overrides import COMMAND_LINE
from blackthorn.errors import Place, PlacedError
from blackthorn.parfile.syntax import MOST_ERRORS, parse
from blackthorn.thorns.parameters import InputFile
from blackthorn.thorns.registry import Registry
from blackthorn.thorns.schedule import make_schedule
from blackthorn.thorns.sources import Sources


def configure(path: Path, text: str, overrides: Sequence[str] = (), sources: Sources | None = None) -> Configuration:
    """Raises one PlacedError with all of the file's errors. With `sources`, the user's thorns are not read again."""
    statements, problems = parse(text, str(path))
    is_unreadable, name = bool(problems), path.name.removesuffix(".par")
    activation = Activation(Registry(path.parent, sources), named_thorns(statements, name, problems))
    if is_unreadable and not activation.places:
        raise PlacedError(*problems)
    problems += activation.problems
    heads = [statement.head for statement in statements if statement.kind == "assignment"]
    activation.declare_constants([*heads, *(override.partition("=")[0].strip() for override in overrides)])
    assigner = Assigner(activation, name, path.parent, problems)
    if not activation.is_foreign:
        assigner.assign_all(statements, overrides)
    if not problems and not activation.places:
        problems.append((Place(str(path), text, 0), 'No thorn is active. Add a line ActiveThorns = "...".'))
    problems = problems or list(_missing_files(assigner.result, activation))
    if problems:
        problems.sort(key=lambda problem: (problem[0].source == COMMAND_LINE, problem[0].offset))
        raise PlacedError(*problems[:MOST_ERRORS])
    result = assigner.result
    result.text = text
    for thorn in result.thorns:
        if users := result.registry.users_thorns.get(thorn.name):
            result.users_thorns[thorn.name] = users
        if place := activation.places.get(thorn.name.lower()):
            result.places[thorn.name] = place
    result.warnings = list(dict.fromkeys(result.warnings + assigner.evaluator.warnings))[:MOST_ERRORS]
    result.schedule = make_schedule(result.thorns)
    return result


def _missing_files(result: Configuration, activation: Activation) -> Iterator[tuple[Place, str]]:
    for name, parameter in result.declarations():
        if isinstance(parameter, InputFile) and parameter.required and result.values[name] is None:
            thorn = name.partition("::")[0]
            yield activation.places[thorn.lower()], f"{thorn} needs a file. Set {name}. {parameter.description}"
