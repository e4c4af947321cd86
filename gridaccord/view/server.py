"""Starts Solara on the loopback address, so that neither it nor its page asks any other host for anything."""

import errno
import os
import socket
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from scenarios.common.scenario import Scenario
from scenarios.errors import InputError, listed
from scenarios.loading import module_name

if TYPE_CHECKING:
    from gridaccord.view.live import LiveRun

HOST = "127.0.0.1"
KINDS = ("negotiation", "manufacturing")


def serve(scenario: Scenario, method: str | None, port: int, announce: Callable[[str], None]) -> None:
    """Serves until it is interrupted. `announce` is given the address once the page can be opened."""
    if scenario.kind not in KINDS:
        raise InputError(
            f"view does not apply to kind {scenario.kind}, only to {listed(KINDS)}. Use run's report.html."
        )
    scripts = _require_the_extra()
    with _listening(port) as listener, tempfile.TemporaryDirectory(prefix="gridaccord-view-") as home:
        from gridaccord.study import study_of

        method = study_of(scenario.kind).method_named(method)
        _keep_solara_offline(Path(home))
        # Solara finds fault with Mesa's code and with plain HTTP. The user can mend neither.
        warnings.filterwarnings("ignore", r".*solara_viz\.py|Cookies with samesite", UserWarning)
        from gridaccord.view import page

        run_type: type[LiveRun] = import_module(f"gridaccord.view.{module_name(scenario.kind)}").RUN
        page.show(run_type, scenario, method)
        _run(listener, scripts, announce)


def scripts_folder() -> Path | None:
    """Where solara-assets put the page's scripts. That depends on how it was installed, as with `pip --user`."""
    with suppress(metadata.PackageNotFoundError):
        for file in metadata.files("solara-assets") or ():
            for folder in file.parents:
                if folder.parts[-3:] == ("share", "solara", "cdn"):
                    return Path(str(file.locate())).parents[len(file.parts) - len(folder.parts) - 1].resolve()
    return None


def _require_the_extra() -> Path:
    """Gives the folder of the page's scripts."""
    scripts = scripts_folder()
    missing = [name for name in ("solara", "uvicorn", "starlette", "altair") if find_spec(name) is None]
    if missing or not scripts or not scripts.is_dir():
        install = 'pip install "gridaccord[view]" (in a checkout: pip install -e ".[view]", or make view)'
        raise InputError(f"view needs {listed(missing or ['solara-assets'])}. Install its extra: {install}.")
    return scripts


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        problem = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be opened ({error.strerror})"
        raise InputError(f"Port {port} {problem}. Give another with --port, or --port 0 for any free one.") from None


def _keep_solara_offline(home: Path) -> None:
    """Solara reads these when it is first imported. Production mode and the marker file each stop a call home."""
    os.environ.update(
        SOLARA_APP="gridaccord.view.page",
        SOLARA_MODE="production",
        SOLARA_TELEMETRY_MIXPANEL_ENABLE="false",
        SOLARA_ASSETS_PROXY="false",
        SOLARA_ASSETS_CDN="/cdn",
        SOLARA_THEME_VARIANT="light",
        SOLARA_THEME_SHOW_BANNER="false",
        SOLARA_HOME=str(home),
    )
    (home / ".jupyter_checked").touch()


def _run(listener: socket.socket, scripts: Path, announce: Callable[[str], None]) -> None:
    import uvicorn
    from solara.server.starlette import app
    from starlette.routing import Mount
    from starlette.staticfiles import StaticFiles

    from gridaccord.view.guard import guarded

    app.routes.insert(0, Mount("/cdn", StaticFiles(directory=scripts)))
    config = uvicorn.Config(guarded(app, [HOST, "localhost"]), log_level="error", timeout_graceful_shutdown=2)
    server = uvicorn.Server(config)
    announce(f"http://{HOST}:{listener.getsockname()[1]}/")  # the socket listens already, so a visitor just waits
    server.run([listener])
