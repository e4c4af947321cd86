"""`export grid`: one period of a plan, in the format that its grid came in."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli import terminal
from gridaccord.cli.arguments import ResultsArgument
from scenarios.errors import listed

if TYPE_CHECKING:
    from gridaccord.grid_state.export import AcComparison
    from gridaccord.grid_state.state import AcFlow

_MOST_SHOWN = 10


def export_grid(
    results: ResultsArgument,
    period: Annotated[str, typer.Option(metavar="N|DATE|tightest", help="Tightest has the least reserve.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="In the source's format. state.csv goes beside it.")],
    ac: Annotated[bool, typer.Option("--ac", help="Also run an AC load flow, with and without maintenance.")] = False,
) -> None:
    """Write the grid's state in one period, in the format that it was imported from."""
    from gridaccord.grid_state.export import STATE_FILE, GridExport

    export = GridExport(results, period, out, ac=ac)
    export.write()
    terminal.say(f"Period {export.period.number}" + (f", {export.period.day}" if export.period.day else ""))
    terminal.say_facts(export.account.facts)
    terminal.warn(export.account.warnings)
    terminal.say(f"Wrote {out} and {out.with_name(STATE_FILE)}.")
    if ac:
        _compare(export.ac_flows())


def _compare(found: "AcComparison") -> None:
    flows = (found.planned, found.without_maintenance)
    loadings = [{k: mva / found.limits_mw[k] for k, mva in flow.mva.items() if k in found.limits_mw} for flow in flows]
    figures = [_figures(flow, loading, found) for flow, loading in zip(flows, loadings, strict=True)]
    rows = [(label, *(each.get(label, "") for each in figures)) for label in figures[0] | figures[1]]
    terminal.say(f"\nAC load flow by {found.library}. It is advice, and changes nothing in the plan.")
    terminal.say_table(("", "planned", "without_maintenance"), rows)
    for remark in dict.fromkeys(flow.remark for flow in flows if flow.remark):
        terminal.say(f"  Not converged: {remark}")
    lines = sorted((key for key, share in loadings[0].items() if share > 1), key=lambda key: -loadings[0][key])
    shares = [(found.line_ids[key], *(f"{each[key]:.1%}" if key in each else "" for each in loadings)) for key in lines]
    _worst("overloaded_line", shares)
    voltages = [flow.voltages for flow in flows]
    buses = sorted((key for key, v in voltages[0].items() if v.excess > 0), key=lambda key: -voltages[0][key].excess)
    values = [(found.bus_ids.get(k, k), *(f"{v[k].value:.3f}" if k in v else "" for v in voltages)) for k in buses]
    _worst("bus_out_of_range", values)


def _figures(flow: "AcFlow", loading: dict[str, float], found: "AcComparison") -> dict[str, str]:
    if not flow.converged:
        return {"Converged": "no"}
    figures = {"Converged": "yes", "Losses": f"{flow.losses_mw:z,.{1 if flow.losses_mw >= 1 else 3}f} MW"}
    if loading:
        highest = max(loading, key=loading.__getitem__)
        figures["Overloaded lines"] = f"{sum(share > 1 for share in loading.values()):,}"
        figures["Highest loading"] = f"{loading[highest]:.1%}, {found.line_ids[highest]}"
    values = [voltage.value for voltage in flow.voltages.values()]
    figures["Voltages out of range"] = f"{sum(voltage.excess > 0 for voltage in flow.voltages.values()):,}"
    figures["Voltages, per unit"] = f"{min(values, default=0):.3f} to {max(values, default=0):.3f}"
    if dark := [found.bus_ids[bus] for bus in found.loaded_buses if bus not in flow.voltages]:
        figures["Load without supply"] = listed(dark, 3)
    return figures


def _worst(heading: str, rows: list[tuple[str, ...]]) -> None:
    if rows:
        terminal.say()
        terminal.say_table((heading, "planned", "without_maintenance"), rows[:_MOST_SHOWN])
    if len(rows) > _MOST_SHOWN:
        terminal.say(f"  and {len(rows) - _MOST_SHOWN:,} more")
