"""From a file of any format to a grid that is ready for the tables."""

import pkgutil
from importlib import import_module

from scenarios.importers.account import Account
from scenarios.importers.grids import readers
from scenarios.importers.grids.finishing import finish
from scenarios.importers.grids.formats import Format, quiet
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.model import GridModel


def format_of(file: GridFile) -> Format:
    modules = (import_module(f"{readers.__name__}.{module.name}") for module in pkgutil.iter_modules(readers.__path__))
    formats: list[Format] = [module.FORMAT for module in modules]
    if found := next((each for each in formats if each.recognises(file)), None):
        return found
    raise file.error("is no grid model that is known here. Give:" + "".join(f"\n  {each.files}" for each in formats))


def read_grid(file: GridFile, account: Account, form: Format | None = None) -> GridModel:
    """Without `form`, the file's name and content tell its format."""
    with quiet():
        model = (form or format_of(file)).read(file, account)
    finish(model, file, account)
    return model
