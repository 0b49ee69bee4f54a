"""The options of `msf`, and checks of option values."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, cast, get_args

Algorithm = Literal["filtered", "complete", "classic"]
Kernel = Literal["multilinear", "pairwise"]
Shortcut = Literal["auto", "baseline", "csp"]
NanRule = Literal["raise", "omit"]

ALGORITHMS, KERNELS, SHORTCUTS, NAN_RULES = map(get_args, (Algorithm, Kernel, Shortcut, NanRule))


class _DefaultFalse(int):
    def __repr__(self) -> str:
        return "False"


#: A default that is falsy and prints as False, but can be told from an explicit False with ``is``.
DEFAULT_FALSE = cast(bool, _DefaultFalse())


def _is_count(value: Any, least: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


def as_list(choice: Any) -> list[Any]:
    """An option's value as a list, from None, one item, an iterable or comma-separated text."""
    if choice is None:
        return []
    if isinstance(choice, str):
        return [item.strip() for item in next(csv.reader([choice]), [])] or [choice]
    return list(choice) if isinstance(choice, Iterable) else [choice]


def check_choice(name: str, value: Any, choices: tuple[Any, ...], more: str = "") -> None:
    if value not in choices:
        raise ValueError(f"{name} must be {', '.join(map(repr, choices))}{more}, not {value!r}")


def check_count(name: str, value: Any, least: int) -> None:
    if not _is_count(value, least):
        raise ValueError(f"{name} must be an integer of at least {least}, not {value!r}")


@dataclass(frozen=True)
class Options:
    maximum: bool = False
    nan: NanRule = "raise"
    algorithm: Algorithm = "filtered"
    kernel: Kernel = "multilinear"
    shortcut: Shortcut | int = "auto"

    @property
    def is_default_engine(self) -> bool:
        """Only these options may skip `algorithm.loop`, so the paper's variants stay comparable."""
        return self.algorithm == "filtered" and self.kernel == "multilinear"

    def __post_init__(self) -> None:
        check_choice("maximum", self.maximum, (False, True))
        check_choice("nan", self.nan, NAN_RULES)
        check_choice("algorithm", self.algorithm, ALGORITHMS)
        check_choice("kernel", self.kernel, KERNELS)
        if not _is_count(self.shortcut, 0):
            check_choice("shortcut", self.shortcut, SHORTCUTS, " or a threshold of 0 or more")
