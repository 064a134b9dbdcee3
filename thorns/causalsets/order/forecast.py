"""The interface `Forecast`: how large the set will be, for the estimates of the thorns that work on it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from blackthorn import Run

SMALLER = "Use fewer elements."
PANEL = 2048  # rows of a dense set whose links one task finds
ROWS_TOGETHER = 8192  # of the tasks that are done together


@dataclass
class Forecast:
    elements: float
    block_size: int  # 0 if it is sparse
    relations: float  # if it is sparse
    links: Callable[[], float]  # may take a second
    has_events: bool
    has_links: bool = False  # are they stored, or in the estimate, already?

    @cached_property
    def merging_seconds(self) -> float:
        """Sparse: for each pair, two lists are merged."""
        return self.relations * (3e-8 + 2e-9 * self.relations / max(self.elements, 1))

    @property
    def link_seconds(self) -> float:
        return 3e-10 * self.elements**2 if self.block_size else self.merging_seconds

    def require_for_each(
        self, run: Run, *, working: float = 0, shared: float = 0, disk: float = 0, seconds: float = 0
    ) -> None:
        """Do as `run.require`, given the bytes of one element."""
        count = self.elements
        sizes = {"working": working * count, "shared": shared * count, "disk": disk * count}
        run.require(f"{count:,.0f} elements", **sizes, seconds=seconds, advice=SMALLER)

    def require_links(self, run: Run) -> None:
        """They stand in the checkpoint and in the file."""
        if not self.has_links:
            self.has_links = True
            self.require_search(run)

    def require_search(self, run: Run) -> None:
        """Add a search like that for the links to the estimate.

        The earliest elements have several times their share.
        """
        links = run.once(self.links)
        together = links * min(4 * ROWS_TOGETHER / max(self.elements, 1), 1) * (self.block_size > 0)
        run.require(
            f"about {links:.2g} links",
            working=12 * together + self.block_size**2 / 2,
            shared=32 * self.elements,
            disk=8 * links + 16 * self.elements,
            seconds=self.link_seconds,
            advice="Use fewer elements or another IO::out_dir.",
        )
