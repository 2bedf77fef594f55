"""Imports the packages that only some features need."""

from __future__ import annotations

import importlib
from types import ModuleType


def require(module: str, feature: str, package: str | None = None) -> ModuleType:
    """The module, or an ImportError that names the package to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise ImportError(f"{feature} needs {package}: run `pip install {package}`") from error
