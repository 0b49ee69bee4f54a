"""The public surface of whichever graphmsf is importable, as plain data."""

import argparse
import inspect
from unittest import mock

import graphmsf
from graphmsf.cli import main


def _parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def public_objects():
    objects = {name: getattr(graphmsf, name) for name in graphmsf.__all__}
    for package in "generators", "cluster":
        if (module := getattr(graphmsf, package, None)) is not None:
            objects |= {f"{package}.{name}": getattr(module, name) for name in module.__all__}
    return objects


def signatures():
    """Each public name's parameters as [name, kind, default], or None if it is not called."""
    found = {}
    for name, value in public_objects().items():
        called = inspect.isfunction(value) or (
            inspect.isclass(value) and not issubclass(value, Warning)
        )
        found[name] = _parameters(value) if called else None
        for member, item in vars(value).items() if inspect.isclass(value) else ():
            if not member.startswith("_"):
                found[f"{name}.{member}"] = _parameters(item) if inspect.isfunction(item) else None
    return found


def modules():
    """The module that defines each public function and class, which is what a pickle stores."""
    return {
        name: value.__module__
        for name, value in public_objects().items()
        if inspect.isfunction(value) or inspect.isclass(value)
    }


def flags():
    """Each flag of the command: whether it takes a value, its default and its choices."""
    parsers = []

    def capture(parser, _):
        parsers.append(parser)
        raise SystemExit

    with mock.patch.object(argparse.ArgumentParser, "parse_args", capture):
        main([])
    return {
        flag: [action.nargs != 0, action.default, action.choices and list(action.choices)]
        for action in parsers[0]._actions
        for flag in action.option_strings
    }
