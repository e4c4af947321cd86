"""Puts the questions of exact searches to the owners, one round for all of them, and keeps the answers."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from coordinator.negotiation.mechanisms.price_board import PriceBoard
from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.candidates import Candidates
from coordinator.negotiation.search.quotes import Question, Quotes
from market.bus import Message
from market.negotiation.messages import Enquiry, TrialPrices


class Enquirer:
    """Takes over from an auction, with its `board` and its `bids`. The prices in force stay as they are."""

    def __init__(self, book: Rulebook, board: PriceBoard, bids: Candidates) -> None:
        self.quotes = Quotes(book.open_starts, bids)
        self._book, self._board = book, board
        self._asked: Sequence[Question] = ()

    def ask(self, questions: Sequence[Question]) -> Iterator[Message]:
        self._asked = questions
        yield from self._board.announce(limit for question in questions for limit in question.prices)
        by_job = defaultdict(list)
        for trial, question in enumerate(questions):
            yield TrialPrices(tuple(map(self._board.number, question.prices)), tuple(question.prices.values()))
            for job, ceiling in zip(question.jobs.tolist(), question.ceilings.tolist(), strict=True):
                by_job[job].append((trial, question.count, ceiling if math.isfinite(ceiling) else None))
        for job, asked in sorted(by_job.items()):
            yield Enquiry(self._book.works[job].job, *zip(*asked, strict=True))
        yield from self._board.publish(self._board.prices, 0, charged=self._board.last.charged)

    def hear(self, bids: Candidates) -> None:
        self.quotes.add(bids, self._asked)


def ask_for_every_start(jobs: Iterable[str]) -> Iterator[Message]:
    """To go before a round's prices."""
    yield TrialPrices((), ())
    yield from (Enquiry(job, (0,), (None,), (None,)) for job in jobs)
