"""The parts that every live page is built from: a section of a report, a slider, and the script."""

from collections.abc import Callable, Sequence
from typing import Any

import solara

from gridaccord.report.page import Section, section_html


@solara.component
def Panel(draw: Callable[..., Section | Sequence[Section]], *arguments: Any) -> None:
    """Shows `draw(*arguments)`, and draws again only when the arguments change."""

    def html() -> str:
        drawn = draw(*arguments)
        return "".join(map(section_html, [drawn] if isinstance(drawn, Section) else drawn))

    solara.HTML(unsafe_innerHTML=solara.use_memo(html, [draw, *arguments]))  # the templates escape every text


@solara.component
def Slider(label: str, value: int | tuple[int, int], least: int, most: int, choose: Callable[[Any], None]) -> None:
    """For one value or a range. Solara's own reports every value that a drag passes, and each would be drawn."""
    kind = solara.v.RangeSlider if isinstance(value, tuple) else solara.v.Slider
    position = list(value) if isinstance(value, tuple) else value
    slider = kind(label=label, v_model=position, min=least, max=most, thumb_label=True, dense=True, hide_details=True)
    solara.v.use_event(slider, "change", lambda _widget, _event, chosen: choose(chosen))


@solara.component_vue("script.vue", vuetify=False)
def Script(code: str) -> None:
    """Runs the reports' script, once, so that tables and timelines work here as they do there."""
