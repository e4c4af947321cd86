"""Jobs that have no plan, and what the searches for each remedy share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.candidates import Candidates, Found
from coordinator.negotiation.search.counting import overfull
from coordinator.negotiation.search.deciding import FEW_STARTS, IMPOSSIBLE, any_plan, by_milp, near
from market.solver.outcome import Deadline
from scenarios.arrays import Ints


class Attempt(NamedTuple):
    """Where the search for one remedy stands. `plan` is acceptable after a change to `size`, if one has been found.

    Once it is `proven`, nothing smaller can do, or without a plan, nothing of this kind.
    """

    plan: Ints | None = None
    size: float = 0
    proven: bool = False


@dataclass
class Impasse:
    """`part` is an acceptable plan for some of the jobs, and `wishes` a start for each that its owner would like.

    It is `proven` unless a plan may exist that was not found. `clash` are jobs known to have none.
    `deadline` is that of the search whose turn it is.
    """

    book: Rulebook
    part: Ints
    wishes: Ints
    proven: bool
    clash: Sequence[int] = ()
    deadline: Deadline = field(default_factory=Deadline)

    def decide(self, book: Rulebook, draft: Ints | None = None, candidates: Candidates | None = None) -> Found:
        """Whether the jobs have a plan under this changed rulebook."""
        if overfull(book) or self._still_clash(book):
            return IMPOSSIBLE
        draft = self.part if draft is None else draft
        return any_plan(book, candidates or near(book, np.where(draft > 0, draft, self.wishes)), draft, self.deadline)

    def _still_clash(self, book: Rulebook) -> bool:
        """A few jobs are quickly tried. But two on lines prove nothing for all, as a third may cure them (Braess)."""
        among = np.isin(np.arange(len(book.works)), self.clash)
        starts = [own[: len(own) * kept] for own, kept in zip(book.open_starts, among | book.begun, strict=True)]
        may_be_cured = (book.is_on_lines & among).sum() > 1 and (book.is_on_lines & ~among & ~book.begun).any()
        if may_be_cured or not among.any() or sum(map(len, starts)) > FEW_STARTS:
            return False
        return not all(len(starts[job]) for job in self.clash) or by_milp(book, starts, self.deadline).impossible
