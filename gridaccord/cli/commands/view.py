"""`view`: steps through a run in a browser."""

from typing import Annotated

import typer

from gridaccord.cli import terminal
from gridaccord.cli.arguments import Method, ScenarioArgument

Port = Annotated[int, typer.Option("--port", metavar="N", min=0, max=65535, help="0 takes any free port.")]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Print the address, and do not open it.")]


def view(source: ScenarioArgument, method: Method = None, port: Port = 8765, no_browser: NoBrowser = False) -> None:
    """Step through a negotiation or a manufacturing run in a browser."""
    import threading
    import webbrowser

    from gridaccord.view import server
    from scenarios.loading import load

    def announce(address: str) -> None:
        terminal.say(f"The view of {scenario.name} is at {address} (Ctrl+C ends it)")
        if not no_browser:  # a text browser would not return until it is closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    scenario = load(source)
    terminal.warn(scenario.warnings)
    server.serve(scenario, method, port, announce)
