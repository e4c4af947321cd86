"""Four of our packages have everyday names, and a script's own folder is searched before them."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("agents", "coordinator", "market", "scenarios")


@contextmanager
def naming_what_is_in_the_way() -> Iterator[None]:
    """If an import fails because another file has taken the name of one of them, the error says which."""
    try:
        yield
    except ImportError as error:
        name = (error.name or "").partition(".")[0]
        spec = find_spec(name) if name in _PACKAGES else None
        if spec and spec.origin and Path(spec.origin).resolve().parent != Path(__file__).resolve().parents[1] / name:
            problem = f"{spec.origin} hides gridaccord's own package {name!r}. Rename it, or move it away."
            raise ImportError(problem, name=name, path=spec.origin) from None
        raise
