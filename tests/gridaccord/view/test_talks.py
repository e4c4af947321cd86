import re

import gridaccord
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.rounds import rounds_of
from gridaccord.view.talks import MOST_AGENTS_IN_THE_RING, Talks
from tests.negotiation_cases import Case, job, series
from tests.pages import COAL


def test_a_ring_that_cannot_hold_every_agent_keeps_the_refused_and_the_picked():
    names = [f"U{n}" for n in range(128)] + [COAL, '"><b>']
    jobs = [job(f"J{n}", name, 1, group="pair" if n >= 128 else None) for n, name in enumerate(names)]
    case = Case(
        [{"unit": name, "p_max_mw": 9} for name in names], jobs, series([0] * 6), rules={"group_limit": {"pair": 1}}
    )
    result = gridaccord.run(case.scenario())
    picture = Talks(CaseFacts(result.scenario), rounds_of(result.messages)[:1]).picture("unit:U127")
    outcomes = re.findall(r'class="agent tipped ([\w ]+)"', picture)
    assert len(outcomes) == MOST_AGENTS_IN_THE_RING + 1
    assert (outcomes.count("refused"), outcomes.count("accepted picked")) == (1, 1)
    assert "Accepted: 129" in picture
    assert not re.search("<script|<b>", picture)
