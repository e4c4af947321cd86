"""How hard an auction searches among its bids. The constants trade time for nearness to the optimum, never a proof."""

from dataclasses import dataclass

from coordinator.negotiation.rulebook import Rulebook

_FEW_BIDS, _MANY_BIDS = 500, 1200
"""A MILP of few bids is solved to the end. One of many is not started if rounding the LP has met the aim."""
_MILP_SHARE_OF_GAP = 0.1
AIMED_SHARE_OF_GAP = 0.4
_MOST_NODES = 100
_MOST_BIDS_WITH_DEAR_CHECKS = 6000
_CHEAP_BIDS, _CHEAP_SHARE_OF_STARTS = 2000, 0.12
"""While the bids stay within either of these, the auction goes on past the gap, to the share of it that it aims at."""


@dataclass(frozen=True)
class Effort:
    """For this many bids. The three tolerances are shares of the total loss, like `gap`."""

    bids: int
    gap: float

    @property
    def milp_gap(self) -> float:
        return _MILP_SHARE_OF_GAP * self.gap * (self.bids > _FEW_BIDS)

    @property
    def rounding_gap(self) -> float:
        """A rounded plan this near the bound spares the MILP."""
        return self.milp_gap if self.bids <= _MANY_BIDS else AIMED_SHARE_OF_GAP * self.gap

    @property
    def final_gap(self) -> float:
        """With a plan this near the bound, the MILP is not solved again."""
        return self.gap if self.bids > _FEW_BIDS else AIMED_SHARE_OF_GAP * self.gap

    def most_nodes(self, *, within_gap: bool, all_bid: bool) -> int | None:
        """The root alone to polish a plan that would do already, and no limit where the MILP's answer is final."""
        return 1 if within_gap and self.bids > _FEW_BIDS else None if all_bid else _MOST_NODES

    def is_beyond_milp(self, book: Rulebook) -> bool:
        """Under the many cuts of a large grid, even the root of such a MILP takes minutes. Rounding is as good."""
        return not book.checks_are_quick and self.bids > _MOST_BIDS_WITH_DEAR_CHECKS

    def packs_first(self, book: Rulebook) -> bool:
        """Where rounding finds no plan the rules are tight, and a large MILP may take minutes to find its first."""
        return book.checks_are_quick and self.bids > _FEW_BIDS

    def affords(self, more_bids: int, all_starts: int) -> bool:
        return self.bids + more_bids <= max(_CHEAP_BIDS, _CHEAP_SHARE_OF_STARTS * all_starts)
