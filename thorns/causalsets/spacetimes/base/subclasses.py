"""What a user's subclass of one of our spacetimes may change. Our kernels read the parameters, and call no members."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from functools import wraps
from typing import TYPE_CHECKING, Any

import numpy as np

from blackthorn import InputError

PROBES = 48  # values at which a member is compared with ours
OWN_RELATION = (
    "For a metric of your own, derive a class from causalsets.Spacetime, and define its related and region, "
    'as under "A spacetime" in docs/thorns.md.'
)


if TYPE_CHECKING:
    replaceable = property
else:

    class replaceable:
        """A property that a subclass may replace with a field, or with an attribute of its instances.

        A dataclass would take a plain property for the default of its field, and could not set that field.
        """

        def __init__(self, function: Callable[[Any], Any]) -> None:
            self.fget, self.__doc__ = function, function.__doc__

        def __set_name__(self, owner: type, name: str) -> None:
            self._name = name

        def __get__(self, instance: Any, kind: type | None = None) -> Any:
            if instance is None and not is_ours(kind):
                raise AttributeError(self._name)
            return self if instance is None else self.fget(instance)


def is_ours(kind: type) -> bool:
    return kind.__module__.startswith("causalsets.")


def our_base(spacetime: object) -> Any:
    """The nearest of our classes that the spacetime derives from."""
    return next(kind for kind in type(spacetime).__mro__ if is_ours(kind))


def owner(kind: type, member: str) -> type | None:
    """The class from which a `kind` has this `member`."""
    return next((base for base in kind.__mro__ if member in vars(base)), None)


def overrides(spacetime: object, *members: str) -> bool:
    """Say whether a user's class defines any of these `members`."""
    return any((base := owner(type(spacetime), member)) and not is_ours(base) for member in members)


def adapt(kind: Any, base: type) -> None:
    """Fit a new class, which may be a user's, to the interface of the `base` of all spacetimes."""
    if not is_ours(owner(kind, "related") or kind):  # our fast paths never call `related`, so it cannot inherit them
        for member in ("block_kernel", "flat_positions"):
            if (source := owner(kind, member)) and source is not base and is_ours(source):
                setattr(kind, member, vars(base)[member])
    if (source := owner(kind, "block_kernel")) and not is_ours(source):  # what we know of our kernel no longer holds
        for member in ("largest_square", "relation_seconds"):
            if (source := owner(kind, member)) and is_ours(source):
                setattr(kind, member, vars(base)[member])
    if "workspace" not in inspect.signature(kind.block_kernel).parameters:
        own = inspect.getattr_static(kind, "block_kernel")

        @wraps(own)
        def block_kernel(self: Any, points: np.ndarray, workspace: Any = None) -> Any:
            return own.__get__(self, type(self))(points)

        del block_kernel.__wrapped__  # so that its own signature shows
        kind.block_kernel = block_kernel
    if "_proper_times" in vars(kind):  # the name of this member up to release 1.1
        kind.proper_time_of_related = kind._proper_times  # noqa: SLF001


def _parameters(spacetime: object) -> dict[str, dataclasses.Field]:
    """Return the fields of our base class, by name."""
    base = our_base(spacetime)
    return {field.name: field for field in dataclasses.fields(base)} if dataclasses.is_dataclass(base) else {}


def _inherited(spacetime: object, member: str) -> Any:
    """The member as it would be without the user's classes."""
    found = inspect.getattr_static(our_base(spacetime), member)
    return found.__get__(spacetime) if hasattr(found, "__get__") else found


def _arguments(spacetime: Any, method: str) -> list[tuple[float, ...]]:
    """Some with which our method can be called."""
    if method == "ergosphere":
        return [(theta,) for theta in np.linspace(0, np.pi, PROBES)]
    if method == "scale_factor":
        start, end = np.clip(_inherited(spacetime, "lifetime"), -20, 20)
        return [(t,) for t in np.linspace(start, end, PROBES + 2)[1:-1]]
    radii = spacetime.mass * np.geomspace(0.02, 200, PROBES)
    if method == "lapse_squared":
        return [(r,) for r in radii]
    radii = radii[
        (radii > spacetime.inner_horizon) & (radii < 0.99 * getattr(spacetime, "cosmological_horizon", np.inf))
    ]
    return [(r1, r2, 0.5) for r1, r2 in zip(radii[1::4], radii[::4], strict=False)]


def _differs(spacetime: Any, member: str) -> bool:
    own, ours = getattr(spacetime, member), _inherited(spacetime, member)
    if callable(ours):
        calls = _arguments(spacetime, member)
        own, ours = ([method(*arguments) for arguments in calls] for method in (own, ours))
    return np.shape(own) != np.shape(ours) or not np.allclose(own, ours, rtol=1e-9, atol=1e-12, equal_nan=True)


def _changed(spacetime: Any, *members: str) -> Iterator[str]:
    """An override that gives our values, such as one that counts its calls, changes nothing."""
    for member in members:
        if hasattr(our_base(spacetime), member) and overrides(spacetime, member) and _differs(spacetime, member):
            yield member


def _unused_parameters(spacetime: Any) -> Iterator[str]:
    """Yield a hole's parameters that its kernels ignore. They know a spin, a charge or Λ, but no two of them."""
    base, names = our_base(spacetime), ("spin", "cosmological_constant", "charge")
    if hasattr(base, "horizon"):
        given = [name for name in names if np.any(getattr(spacetime, name, 0))]
        used = [name for name in given if (name == "spin") == hasattr(base, "ergosphere")][:1]
        yield from (name for name in given if name not in used)


def _refuse_lost_defaults(spacetime: Any) -> None:
    """A dataclass sets its fields on the instance, which hides a plain attribute of a subclass."""
    for field in dataclasses.fields(spacetime) if _parameters(spacetime) else ():
        value = getattr(type(spacetime), field.name, None)
        is_hidden = isinstance(value, int | float | str) and isinstance(field.default, int | float | str)
        if is_hidden and value != field.default == getattr(spacetime, field.name):
            raise InputError(
                f"{type(spacetime).__name__} sets {field.name} = {value!r} in its class, but its instance has "
                f"{field.default!r}. Pass it as an argument, or declare it with its type under @dataclass(frozen=True)."
            )


def _changed_in_metric(spacetime: Any) -> list[str]:
    radii = "horizon", "inner_horizon", "cosmological_horizon", "photon_sphere", "ergosphere"
    members = "lapse_squared", *radii, "arrival_window", "energy_squared"
    return [*_unused_parameters(spacetime), *_changed(spacetime, *members)]


def refuse_ignored_members(spacetime: Any) -> None:
    """Refuse a subclass that changes the description of the metric, while the relation or the measure stays ours."""
    if is_ours(type(spacetime)):
        return
    _refuse_lost_defaults(spacetime)
    name, base = type(spacetime).__name__, our_base(spacetime).__name__
    if not overrides(spacetime, "related", "prepare"):
        for member in _changed_in_metric(spacetime):
            raise InputError(
                f"{name} changes {member}, but the causal relation does not use that, and would be {base}'s. "
                + OWN_RELATION
            )
    if not overrides(spacetime, "region"):
        is_fixed = "curvature" not in _parameters(spacetime)
        for member in _changed(spacetime, "scale_factor", *["curvature"] * is_fixed):
            raise InputError(
                f"{name} changes {member}, but the sprinkling does not use that, and would have {base}'s measure. "
                "Define its region too."
            )


def changes_metric(spacetime: Any) -> bool:
    """Say whether a subclass may have another metric than our class."""
    return overrides(spacetime, "related", "prepare") or any(_changed(spacetime, "scale_factor"))


def has_other_relation(spacetime: Any, events: np.ndarray) -> bool:
    """Say whether a subclass relates a sample of the `events` otherwise than our class, whose formulas it inherits."""
    base, parameters = our_base(spacetime), _parameters(spacetime)
    if not parameters or not overrides(spacetime, "related", "prepare") or len(events) < 2:
        return False
    plain = base(**{name: getattr(spacetime, name) for name in parameters})
    sample = events[:: -(-len(events) // (2 * PROBES))]
    pairs = [np.ascontiguousarray(labels) for labels in np.nonzero(~np.eye(len(sample), dtype=bool))]
    return not np.array_equal(*(each.related(each.prepare(sample.copy()), *pairs) for each in (spacetime, plain)))


def seemingly_ignored(spacetime: Any, events: np.ndarray) -> str | None:
    """Say so if a subclass changes the metric's members, while a sample of the `events` has our class's relation."""
    if is_ours(type(spacetime)) or not _parameters(spacetime) or len(events) < 2:
        return None
    base, members = our_base(spacetime), _changed_in_metric(spacetime)
    members += ["lapse_squared"] * (hasattr(base, "ergosphere") and hasattr(spacetime, "lapse_squared"))
    if not members or has_other_relation(spacetime, events):
        return None
    return (
        f"{type(spacetime).__name__} defines {members[0]}, but its relation is that of {base.__name__} on a sample "
        f"of the events. Our kernels never call that member. {OWN_RELATION}"
    )
