"""The negotiation as one between agents: the picture of a round, and what the picked agent knew, sent and received."""

from collections.abc import Callable, Sequence

import solara

from gridaccord.display import printable
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.pages.knowledge import Post, operator_input, owner_input
from gridaccord.negotiation.pages.sentences import MOST_SENTENCES, sentence
from gridaccord.negotiation.rounds import Round
from gridaccord.report.page import Block, Bullets, OnRequest, Section
from gridaccord.view.panel import Panel
from gridaccord.view.talks import Talks
from market.bus import Envelope, of_type, unit_address, unit_of
from market.negotiation.messages import TSO, Refusal

MOST_MESSAGES_IN_THE_OPEN = 8
_OPERATOR = "The operator (TSO)"


@solara.component_vue("picture.vue", vuetify=False)
def Picture(html: str, event_pick: Callable[[str], None]) -> None:
    """Its template escapes every text. A click on an agent gives its address."""


@solara.component
def AgentsPanel(facts: CaseFacts, rounds: Sequence[Round], number: int) -> None:
    """Until the user picks, it shows the agent for which the round mattered most."""
    chosen, pick = solara.use_state("")
    talks = solara.use_memo(lambda: Talks(facts, rounds[:number]), [facts, number])
    addresses = {_OPERATOR: TSO} | {printable(agent): unit_address(agent) for agent in facts.plants}
    names = {address: name for name, address in addresses.items()}
    picked = chosen if chosen in names else talks.foremost
    Panel(Section, "The agents", ())
    Picture(html=talks.picture(picked), event_pick=pick)
    with solara.Div(classes=["agent-panel"]):
        solara.Select("Agent", list(addresses), names[picked], on_value=lambda name: pick(addresses[name]))
        Panel(agent_section, facts, tuple(rounds[:number]), picked)


def agent_section(facts: CaseFacts, rounds: Sequence[Round], address: str) -> Section:
    post = Post(envelope for played in rounds for envelope in played.mail)
    if address == TSO:
        mail, known = post.of_operator(), operator_input(facts.case)
        opening = "The operator knew this before the talks. Of costs and failure times it knows only what it is told."
    else:
        mail, known = post.of_agents([unit_of(address)]), owner_input(facts, [unit_of(address)])
        opening = f"{unit_of(address)} knew this and the market's prices, and nothing of the grid or of others' costs."
    blocks: list[Block] = [opening, *known]
    if earlier := [envelope for envelope in mail if envelope.round < len(rounds)]:
        texts = [f"Round {one.round}: {sentence(facts, one)}" for one in earlier[-MOST_SENTENCES:]]
        blocks.append(OnRequest(f"Its messages of earlier rounds ({len(earlier):,})", [Bullets(texts)]))
    if rounds:
        now = [envelope for envelope in mail if envelope.round == len(rounds)]
        blocks += _listed(facts, f"Sent in round {len(rounds)}", [one for one in now if one.sender == address])
        blocks += _listed(facts, f"Received in round {len(rounds)}", [one for one in now if one.sender != address])
    return Section("", blocks)


def _listed(facts: CaseFacts, title: str, mail: Sequence[Envelope]) -> list[Block]:
    """Of many messages, the refusals are shown and the rest folded."""
    texts = Bullets([sentence(facts, envelope) for envelope in mail[:MOST_SENTENCES]])
    if len(mail) <= MOST_MESSAGES_IN_THE_OPEN:
        return [f"{title}:", texts] if mail else [f"{title}: nothing."]
    refusals = [sentence(facts, envelope) for envelope, _ in of_type(mail, Refusal)][:MOST_MESSAGES_IN_THE_OPEN]
    return [OnRequest(f"{title}: {len(mail):,} messages", [texts]), *([Bullets(refusals)] if refusals else [])]
