"""Detect how a column writes numbers: decimal mark, thousands separator, unit, missing values."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import pyarrow as pa

from ...runtime.messages import brief, option
from ..arrow import matches

_MISSING_WORDS = ("na", "n/a", "#n/a", "<na>", "null", "none", "nan")
_MISSING_SYMBOLS = ("", "-", "--", ".", "?", "\\n", "\N{EN DASH}", "\N{EM DASH}")
# The spellings of a missing value, in lower case.
MISSING = frozenset(_MISSING_WORDS + _MISSING_SYMBOLS)
INTEGER = r"^[+-]?[0-9]+$"
MINUS = "\N{MINUS SIGN}"
SPACING = " \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
# Unlike a point or a comma, these can only separate thousands.
SEPARATORS = f"{SPACING}'\N{RIGHT SINGLE QUOTATION MARK}"

_MONEY = r"[A-Z]{0,3}[$€£¥₹₽₩₪₺¢]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|Rs\.?|kr\.?"
_SIGN = f"[-+{MINUS}]?"
_NUMBER = re.compile(r"[+-]?((\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?|inf|infinity|nan)", re.IGNORECASE)
_QUANTITY = re.compile(
    rf"{_SIGN}(?P<before>{_MONEY})?[{SPACING}]?{_SIGN}"
    rf"(?P<digits>\d(?:[\d.,]|[{SEPARATORS}]\d{{3}})*|[.,]\d+)(?:[eE][+-]?\d+)?"
    rf"[{SPACING}]*(?P<after>{_MONEY}|[%‰]|(?:[^\W\d_]|°)(?:[^\W\d_]|[/.]){{0,11}})?"
)
# Numbers with these units are measurements. Other suffixes may be codes, as in seat 12A.
_KNOWN_UNIT = re.compile(
    rf"{_MONEY}|[%‰°]|(?i:[kcmµn]m|mi|nmi|ft|yd|(kilo)?met(er|re)|mile|feet|[mµn]s|sec(ond)?|min(ute)?"
    r"|hr|hour|day|week|[km]g|lb|ton(ne)?|[kmgt]bp?|[km]wh?|db|km/h|mph|euro|dollar)s?\.?|[mshg]"
)

#: Builds the exception from a row index and a message.
ErrorFactory = Callable[[int, str], Exception]


class Notation(NamedTuple):
    decimal: str = "."
    sure: bool = False  #: `decimal` is certain, so the other of . and , separates thousands
    before: str = ""  #: a unit before the digits, such as $
    after: str = ""  #: a unit after them, such as km

    @property
    def unit(self) -> str:
        return self.before + self.after

    @property
    def thousands(self) -> str:
        return "," if self.decimal == "." else "."


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def is_quantity(text: str) -> bool:
    """Whether this is a number, perhaps with a unit or with spaces between its thousands."""
    return is_number(text) or _QUANTITY.fullmatch(text) is not None


def is_unit(text: str) -> bool:
    return _KNOWN_UNIT.fullmatch(text) is not None


def is_measurement(text: str) -> bool:
    """Whether this is a number with a well-known unit."""
    return (found := _QUANTITY.fullmatch(text)) is not None and is_unit("".join(_unit(found)))


def _unit(found: re.Match[str]) -> tuple[str, str]:
    """The units before and after the digits, without a plural s (but "kbps" keeps its s)."""
    return found["before"] or "", re.sub(r"(?<=[a-z]{2})(?<!bp)s$", "", found["after"] or "")


def like_thousands(mark: str) -> str:
    """A regex for numbers such as 1.500, in which `mark` may mark decimals or thousands."""
    return rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}"


def find_notation(
    cells: Sequence[str], fail: ErrorFactory, usual: str = ".", given: str | None = None
) -> Notation:
    """Infer the format of sample cells. The decimal mark is `given`, evident, or `usual`."""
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
    for row, match in found.items():
        if re.fullmatch(like_thousands(other), match["digits"]):
            if re.fullmatch(_MONEY, "".join(unit)):  # money does not have three decimals
                return Notation(usual, True, *unit)
            raise fail(row, ambiguous_mark_message(cells[row], other))
    return Notation(usual, False, *unit)


def proved_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some of the cells prove, as 1,5 does and 1,500 does not."""
    return {mark for c in cells if is_number(c) and (mark := _proved_mark(c.lstrip("+-")))}


def proved_decimal(cells: Sequence[str], around: Sequence[str], are_small: bool) -> str | None:
    """The decimal mark of ambiguous cells such as 47.377, or None if the context leaves it open.

    The mark in `cells` is decimal if `are_small` (under 1000, like degrees), or if a nearby cell
    in `around` has 5 or more digits with no separator. Otherwise use `_proved_mark` of `around`.
    """
    marks = {mark for cell in cells for mark in re.findall("[.,]", cell)}
    if len(marks) != 1 or proved_marks(cells):
        return None
    is_ungrouped = any(re.fullmatch(r"[+-]?[1-9]\d{4,}", cell) for cell in around)
    if are_small or is_ungrouped:
        return str(marks.pop())
    proved = proved_marks(around)
    return proved.pop() if len(proved) == 1 else None


def ambiguous_mark_message(text: str, mark: str) -> str:
    return (
        f"the {mark!r} in weight {brief(text)} may mark decimals or thousands; say "
        f"{option('decimal', mark)} for decimals, or {option('decimal', Notation(mark).thousands)} "
        "for thousands"
    )


def _proved_mark(digits: str) -> str | None:
    """The decimal mark, if unambiguous: "," for 1,5 and "." for 1,234,567, but None for 1,500."""
    marks = re.findall("[.,]", digits)
    if not marks or re.fullmatch(like_thousands(marks[0]), digits):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:  # 1,234,567
        return Notation(marks[0]).thousands if re.search(r"[.,]\d{3}$", digits) else None
    return str(marks[-1])


def count_marks(texts: pa.Array, notation: Notation) -> Counter[str]:
    """Count whole numbers, decimals, and those like 1.500 that may be either."""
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
