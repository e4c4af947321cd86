from gridaccord.negotiation.facts import CaseFacts, Starts
from gridaccord.result import Result


def with_moves(result: Result, facts: CaseFacts, starts: Starts) -> Result:
    return result
