"""Parameter declarations. One declaration drives checking, help and the manual."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal

from blackthorn.errors import InputError, shortened, suggestion
from blackthorn.parfile.values import LARGEST_INTEGER, Truth, Value, as_text, parsed, show, truth
from blackthorn.text import missing_file


@dataclass(frozen=True)
class Setting:
    """What a declaration may need in order to convert a value."""

    folder: Path  # that relative paths start from
    warn: Callable[[str], None]


@dataclass(frozen=True)
class Parameter:
    """Every parameter has a `name`, a `description` for the manual, and a `default`, where None means "not set".
    With `size` it is an array, and its value a tuple.

    `restart` says what a changed value means to a run that has started: "fixed" is refused, "free" does not affect
    the result, and a larger value of one that "extends" reopens a finished run. `excludes` names a parameter that
    cannot be set as well; an override of one cancels the file's assignment of the other.
    """

    name: str
    description: str
    default: Any = None
    _: KW_ONLY
    size: int | None = None
    restart: Literal["fixed", "free", "extends"] = "fixed"
    excludes: str | None = None
    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        cls.__doc__ = f"{cls.__doc__}\n\n    {Parameter.__doc__}"  # help() on each kind then has all its arguments

    def convert(self, value: Value, setting: Setting) -> Any:
        raise NotImplementedError

    @property
    def allowed(self) -> str:
        return self.kind


@dataclass(frozen=True, kw_only=True)
class Real(Parameter):
    """A parameter that is a finite number. `minimum` and `maximum` are allowed values; `above` is not."""

    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    kind: ClassVar[str] = "real"

    def convert(self, value: Value, setting: Setting) -> float:
        return float(self._in_range(value))

    def _in_range(self, value: Value) -> float:
        if isinstance(value, bool | Truth):
            raise InputError(f"Expected a number, but found {as_text(value)}.")
        number = parsed(value)
        too_low = (self.minimum is not None and number < self.minimum) or (
            self.above is not None and number <= self.above
        )
        if too_low or (self.maximum is not None and number > self.maximum) or not math.isfinite(number):
            raise InputError(f"{show(number)} is out of range: it must be {self._range() or 'finite'}.")
        return number

    def _range(self) -> str:
        limits = (">", self.above), (">=", self.minimum), ("<=", self.maximum)
        return " and ".join(
            f"{sign} {'$pi' if limit == math.pi else f'{limit:.12g}'}" for sign, limit in limits if limit is not None
        )

    @property
    def allowed(self) -> str:
        return f"{self.kind} {self._range()}".strip()


@dataclass(frozen=True)
class Integer(Real):
    """A parameter that is a whole number. `minimum` and `maximum` are allowed values; `above` is not."""

    kind: ClassVar[str] = "integer"

    def convert(self, value: Value, setting: Setting) -> int:
        number = self._in_range(value)
        if number != int(number) or abs(number) > LARGEST_INTEGER:
            raise InputError(f"Expected a whole number of at most 64 bits, but found {show(number)}.")
        return int(number)


@dataclass(frozen=True)
class Boolean(Parameter):
    """A parameter that is yes or no."""

    kind: ClassVar[str] = "yes or no"

    def convert(self, value: Value, setting: Setting) -> bool:
        if not isinstance(value, bool) and value in (0, 1, "0", "1"):
            setting.warn(f"Read as {show(value in (1, '1'))}; a boolean is written yes or no.")
            return value in (1, "1")
        return truth(as_text(value))


@dataclass(frozen=True)
class String(Parameter):
    """A parameter that is any text."""

    kind: ClassVar[str] = "text"

    def convert(self, value: Value, setting: Setting) -> str:
        return as_text(value)


@dataclass(frozen=True, kw_only=True)
class Keyword(Parameter):
    """A parameter that is one of the texts in `choices`, in any case."""

    choices: Sequence[str]

    def convert(self, value: Value, setting: Setting) -> str:
        for choice in self.choices:
            if choice.lower() == as_text(value).lower():
                return choice
        raise InputError(
            f"{shortened(show(value))} is not a choice here.{suggestion(as_text(value), self.choices)} "
            f"The choices are {self.allowed}."
        )

    @property
    def allowed(self) -> str:
        return ", ".join(map(show, self.choices))


@dataclass(frozen=True, kw_only=True)
class InputFile(Parameter):
    """A file to read, found from the parameter file's folder. A restart compares its content, not its name.

    A run that leaves a `required` one unset is refused.
    """

    required: bool = False
    kind: ClassVar[str] = "file"

    def convert(self, value: Value, setting: Setting) -> Path:
        try:
            path = setting.folder / Path(as_text(value)).expanduser()
            if path.is_file():
                return path.resolve()
        except (OSError, RuntimeError) as error:
            raise InputError(f"This cannot be a file's name: {shortened(str(error))}") from None
        raise InputError(missing_file(path))


@dataclass(frozen=True, kw_only=True)
class ResultFile(InputFile):
    """An input that an earlier run wrote, and that needs the thorn which provided an `interface` to that run.

    `provider_name` reads from the file what the thorn is called, or gives None if it needs none of a user's.
    """

    interface: str
    provider_name: Callable[[Path], str | None]


def given(value: Any) -> Any:
    """An array without the entries at its end that are not set, or None if none is. Other values stay as they are."""
    if not isinstance(value, tuple | list):
        return value
    return value[: max((k + 1 for k, entry in enumerate(value) if entry is not None), default=0)] or None


def check_values(parameters: Sequence[Parameter], values: Mapping[str, Any]) -> None:
    """Hold a plain function's arguments to the ranges that its thorn declares. None is not set."""
    for parameter in parameters:
        if values.get(parameter.name) is not None:
            try:
                parameter.convert(values[parameter.name], Setting(Path(), lambda _: None))
            except InputError as error:
                raise InputError(f"{parameter.name}: {error}") from None
