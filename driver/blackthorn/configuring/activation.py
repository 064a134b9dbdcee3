"""Which thorns are active, and whether they fit together."""

from blackthorn.errors import InputError, Place
from blackthorn.parfile.syntax import Problems
from blackthorn.thorns.builtin import ALWAYS_ACTIVE
from blackthorn.thorns.registry import Registry
from blackthorn.thorns.thorn import Thorn


class Activation:
    def __init__(self, registry: Registry, named: list[tuple[str, Place]]) -> None:
        self.thorns: list[Thorn] = list(ALWAYS_ACTIVE)
        self.places: dict[str, Place] = {}
        self.problems: Problems = []
        self.warnings: Problems = []
        self.incomplete = False  # some named thorn could not be had
        unknown: dict[str, Place] = {}
        for name, place in named:
            if name.lower() in self.places:
                self.warnings.append((place, f"The thorn {name} is named twice."))
                continue
            self.places[name.lower()] = place
            if name not in registry:
                unknown[name] = place
            else:
                self._activate(registry, name, place)
        self.is_foreign = len(unknown) > 3  # a file for other software: one message, not dozens
        if self.is_foreign:
            self.incomplete = True
            cause = f"These thorns are not installed: {', '.join(unknown)}. `blackthorn thorns` lists those that are."
            self.problems.append((next(iter(unknown.values())), cause))
        else:
            for name, place in unknown.items():
                self._activate(registry, name, place)
        self._check_interfaces(registry)

    def _activate(self, registry: Registry, name: str, place: Place) -> None:
        try:
            thorn = registry.find(name)
        except InputError as error:
            self.problems.append((place, str(error)))
            self.incomplete = True
        else:
            self.thorns += [thorn] if thorn not in self.thorns else []

    def _check_interfaces(self, registry: Registry) -> None:
        providers: dict[str, Thorn] = {}
        for thorn in self.thorns:
            for interface in thorn.provides:
                if providers.setdefault(interface, thorn) is not thorn:
                    cause = f"Both {providers[interface].name} and {thorn.name} provide {interface}. Keep one of them."
                    self.problems.append((self.places[thorn.name.lower()], cause))
                    break
        missing = {
            interface: thorn
            for thorn in reversed(self.thorns)
            for interface in thorn.needs
            if interface not in providers
        }
        for interface, thorn in missing.items() if not self.incomplete else ():
            offers = " or ".join(other.name for other in registry.installed() if interface in other.provides)
            advice = f"Add {offers} to ActiveThorns." if offers else "No installed thorn does."
            cause = f"{thorn.name} needs {interface}, which no active thorn provides. {advice}"
            self.problems.append((self.places[thorn.name.lower()], cause))
