"""What a round did and what it cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

PHASES = (
    "contract",
    "distribute",
    "filter",
    "search",
    "build",
    "starcheck",
    "kernel",
    "hook",
    "shortcut",
    "finish",
    "collect",
)
NO_SECONDS = dict.fromkeys(PHASES, 0.0)


@dataclass(frozen=True)
class Round:
    """One round of the loop. Under MPI, counts are totals and seconds are the slowest rank's.

    Under MPI, "filtered" also runs rounds on each rank alone, to contract its share or to finish a
    small remainder. Each such stage is one record, whose `shortcut` is "local".

    Work between rounds counts towards the next one, and work after the last towards the last.
    Where several rounds run as one compiled call, the first of them has the seconds of all.
    A round pickled by 0.1.0 names only the phases that ran.
    """

    round: int  #: counted from 1
    batch: int  #: the batch of edges, counted from 1; only "filtered" has more than one
    stars: int  #: stars with an outgoing edge
    entries: int  #: live matrix entries that the kernel read, two for an edge
    hooks: int  #: edges added to the forest
    shortcut: str  #: "local", "baseline" or "csp"
    shortcut_steps: int  #: passes of pointer jumping
    seconds: dict[str, float]  #: for every phase, with 0 for one that did not run
    bytes_sent: int
    collectives: int  #: on each rank

    def plus(self, seconds: dict[str, float], bytes_sent: int, collectives: int) -> "Round":
        """A copy of this round with these costs added."""
        phases = self.seconds | seconds
        return replace(
            self,
            seconds={p: self.seconds.get(p, 0.0) + seconds.get(p, 0.0) for p in phases},
            bytes_sent=self.bytes_sent + bytes_sent,
            collectives=self.collectives + collectives,
        )

    @staticmethod
    def merge(ranks: Sequence["Round"]) -> "Round":
        """One record from those of all ranks."""
        return replace(
            ranks[0],
            stars=sum(r.stars for r in ranks),
            entries=sum(r.entries for r in ranks),
            shortcut_steps=max(r.shortcut_steps for r in ranks),
            seconds={
                p: max(r.seconds.get(p, 0.0) for r in ranks)
                for p in PHASES
                if any(p in r.seconds for r in ranks)
            },
            bytes_sent=sum(r.bytes_sent for r in ranks),
        )
