"""How a column writes its numbers: the decimal mark, thousands, a unit, and gaps."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pyarrow as pa

from ...runtime.messages import brief, option
from ..arrow import matches

# In lower case, what stands for a value that is not there.
MISSING = frozenset(
    [
        "",
        "na",
        "n/a",
        "#n/a",
        "<na>",
        "null",
        "none",
        "nan",
        "-",
        "--",
        ".",
        "?",
        "\\n",
        "\N{EN DASH}",
        "\N{EM DASH}",
    ]
)
INTEGER = r"^[+-]?[0-9]+$"
MINUS = "\N{MINUS SIGN}"
SPACING = " \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
# Beside a point or a comma, these only ever separate thousands.
SEPARATORS = f"{SPACING}'\N{RIGHT SINGLE QUOTATION MARK}"

_MONEY = r"[A-Z]{0,3}[$€£¥₹₽₩₪₺¢]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|Rs\.?|kr\.?"
_SIGN = f"[-+{MINUS}]?"
_NUMBER = re.compile(r"[+-]?((\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?|inf|infinity|nan)", re.IGNORECASE)
_QUANTITY = re.compile(
    rf"{_SIGN}(?P<before>{_MONEY})?[{SPACING}]?{_SIGN}"
    rf"(?P<digits>\d(?:[\d.,]|[{SEPARATORS}]\d{{3}})*|[.,]\d+)(?:[eE][+-]?\d+)?"
    rf"[{SPACING}]*(?P<after>{_MONEY}|[%‰]|(?:[^\W\d_]|°)(?:[^\W\d_]|[/.]){{0,11}})?"
)
# A column of these is a measurement whatever its name. Other endings may be codes, as in seat 12A.
_KNOWN_UNIT = re.compile(
    rf"{_MONEY}|[%‰°]|(?i:[kcmµn]m|mi|nmi|ft|yd|(kilo)?met(er|re)|mile|feet|[mµn]s|sec(ond)?|min(ute)?"
    r"|hr|hour|day|week|[km]g|lb|ton(ne)?|[kmgt]bp?|[km]wh?|db|km/h|mph|euro|dollar)s?\.?|[mshg]"
)

Fail = Callable[[int, str], Exception]  #: makes the error for a row


class Notation(NamedTuple):
    decimal: str = "."
    sure: bool = False  #: the mark was given or proved, so the other one separates thousands
    before: str = ""  #: the unit, on either side of the digits
    after: str = ""

    @property
    def unit(self) -> str:
        return self.before + self.after

    @property
    def thousands(self) -> str:
        return "," if self.decimal == "." else "."


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def is_quantity(text: str) -> bool:
    """A number, perhaps with a unit or with spaces between its thousands."""
    return is_number(text) or _QUANTITY.fullmatch(text) is not None


def is_unit(text: str) -> bool:
    return _KNOWN_UNIT.fullmatch(text) is not None


def is_measurement(text: str) -> bool:
    """A number with a well-known unit."""
    return (found := _QUANTITY.fullmatch(text)) is not None and is_unit("".join(_unit(found)))


def _unit(found: re.Match[str]) -> tuple[str, str]:
    """The unit, in the singular if it is a word."""
    return found["before"] or "", re.sub(r"(?<=[a-z]{2})(?<!bp)s$", "", found["after"] or "")


def like_thousands(mark: str) -> str:
    """The pattern of digits in which `mark` could be either kind of mark, such as 1.500."""
    return rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}"


def find_notation(
    cells: Sequence[str], fail: Fail, usual: str = ".", given: str | None = None
) -> Notation:
    """The notation of a sample. A decimal mark other than the `usual` one needs proof."""
    found = {row: m for row, cell in enumerate(cells) if (m := _QUANTITY.fullmatch(cell.strip()))}
    units = Counter({("", ""): 0}) if not found else Counter(map(_unit, found.values()))
    unit = max(units, key=lambda unit: (units[unit], unit == ("", "")))
    if given:
        return Notation(given, True, *unit)
    other = Notation(usual).thousands
    proved = {_proved_mark(m["digits"]) for m in found.values()}
    for mark in usual, other:
        if mark in proved:
            return Notation(mark, True, *unit)
    for row in (
        row for row, m in found.items() if re.fullmatch(like_thousands(other), m["digits"])
    ):
        if re.fullmatch(_MONEY, "".join(unit)):  # which is not counted in thousandths
            return Notation(usual, True, *unit)
        raise fail(row, either_mark(cells[row], other))
    return Notation(usual, False, *unit)


def proved_decimal(cells: Sequence[str], around: Sequence[str], are_small: bool) -> str | None:
    """The decimal mark of cells that all look like 47.377, if the rest of their table settles it.

    It is no separator of thousands if the values `are_small`, as degrees are, or if a long number
    `around` them has none.
    """
    marks = {mark for cell in cells for mark in re.findall("[.,]", cell)}
    if len(marks) != 1 or any(_proved_mark(cell.lstrip("+-")) for cell in cells if is_number(cell)):
        return None
    is_ungrouped = any(re.fullmatch(r"[+-]?[1-9]\d{4,}", cell) for cell in around)
    if are_small or is_ungrouped:
        return str(marks.pop())
    proved = {_proved_mark(cell.lstrip("+-")) for cell in around if is_number(cell)} - {None}
    return proved.pop() if len(proved) == 1 else None


def either_mark(text: str, mark: str) -> str:
    return (
        f"the {mark!r} in weight {brief(text)} may mark decimals or thousands; say "
        f"{option('decimal', mark)} for decimals, or {option('decimal', Notation(mark).thousands)} "
        "for thousands"
    )


def _proved_mark(digits: str) -> str | None:
    marks = re.findall("[.,]", digits)
    if not marks or re.fullmatch(like_thousands(marks[0]), digits):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:  # 1,234,567
        return Notation(marks[0]).thousands if re.search(r"[.,]\d{3}$", digits) else None
    return str(marks[-1])


def count_marks(texts: pa.Array, notation: Notation) -> Counter[str]:
    """Evidence on a decimal mark that is not sure, for `decimal_mark_warning`."""
    marked = int(matches(texts, f"[{notation.decimal}]").sum())
    either = matches(texts, rf"^\D*{like_thousands(notation.decimal)}\D*$").sum() if marked else 0
    whole = matches(texts, r"^\D*\d+\D*$").sum() if marked else len(texts)
    return Counter(whole=int(whole), either=int(either), decimal=marked - int(either))


def decimal_mark_warning(marks: Counter[str], notation: Notation) -> str | None:
    if not (marks["whole"] and marks["either"]) or marks["decimal"]:
        return None
    return (
        f"weights of the form 1{notation.decimal}500 stand among whole numbers, and were read as "
        f"decimals; say {option('decimal', notation.thousands)} if they are thousands, "
        f"and {option('decimal', notation.decimal)} if not"
    )
