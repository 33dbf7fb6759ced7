"""A package's public names, each imported when it is first used."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any


def lazy_names(package: str, homes: Mapping[str, Sequence[str]]) -> Callable[[str], Any]:
    """A module's `__getattr__`, given the names that each of its submodules holds.

    A submodule that is given no names is itself public.
    """

    def find(name: str) -> Any:
        for home, names in homes.items():
            if name in names:
                return getattr(import_module(f"{package}.{home}"), name)
            if not names and name == home.rpartition(".")[2]:
                return import_module(f"{package}.{home}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
