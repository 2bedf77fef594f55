"""Public names, signatures and fields stay as they are. `cargo xtask snapshots` records them."""

import dataclasses
import inspect
import os
import typing
from pathlib import Path

import corcfd
import corcfd.optuna
import corcfd.simopt
from corcfd import _native

SNAPSHOT = Path(__file__).with_name("surface.txt")


def public(names):
    return [name for name in names if not name.startswith("_")]


def signature(name, function):
    return f"{name}{inspect.signature(function)}".replace("'", "")


def members(name, cls):
    """What the class defines itself: its fields, and then its methods."""
    yield f"class {name}"
    fields = inspect.get_annotations(cls)
    for field in public(fields):
        annotation = getattr(fields[field], "__forward_arg__", fields[field])
        yield f"    {field}: {annotation}"
    for method in public(vars(cls)):
        if inspect.isfunction(getattr(cls, method)):
            yield "    " + signature(method, getattr(cls, method))


def surface():
    for module in (corcfd, corcfd.optuna, corcfd.simopt):
        for name in public(module.__all__):
            item, name = getattr(module, name), f"{module.__name__}.{name}"
            yield from members(name, item) if inspect.isclass(item) else [signature(name, item)]
    for task, method, settings in _native.methods():
        yield f"{task} {method}: {', '.join(settings)}"


def test_the_surface_is_unchanged():
    text = "".join(f"{line}\n" for line in surface())
    if os.environ.get("INSTA_UPDATE") == "always":
        SNAPSHOT.write_text(text, "utf-8")
    assert text == SNAPSHOT.read_text("utf-8")


def test_every_option_and_field_is_documented():
    for option in corcfd.Options.__annotations__:
        assert f"    {option}: " in corcfd.__doc__ or f"`{option}`" in corcfd.__doc__
    for cls in (corcfd.Estimate, corcfd.Optimum, corcfd.Fit, corcfd.Iteration, corcfd.Trial):
        assert typing.get_type_hints(cls)
        for field in public(field.name for field in dataclasses.fields(cls)):
            assert f"    {field}: " in cls.__doc__
