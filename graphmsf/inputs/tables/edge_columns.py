"""Choose the source, target and weight columns of a table, or raise if that is ambiguous."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple, NoReturn

from ...runtime.messages import abridged, brief, option
from ..table_options import MissingColumnError, Position, TableOptions
from .allele_calls import look_like_alleles
from .column_names import (
    SOURCE,
    TARGET,
    WEIGHT,
    globe_columns,
    is_id_name,
    is_unit_name,
    named_like,
    plain_name,
    plane_columns,
)
from .number_format import MISSING, is_measurement, is_number, is_quantity, is_unit
from .schema import Schema, counts_up, is_count

# Text that looks like a measurement but cannot be parsed: 1:30, 2h 5m, ~5, (9), 5-7. Not dates.
_UNPARSED = re.compile(r"(?!\d{4}-\d\d-\d\d|\d\d?[/.-]\d\d?[/.-]\d\d)[~<>(≈$€£]{0,2}\s*\d.{0,24}")
# In fewer rows, a first column of 0, 1, 2, ... may be the vertices of a path, not edge ids.
_MIN_ID_ROWS = 16
_EARLIEST_TIMESTAMP = 10**8  # Unix time in 1973
# From this many columns on, a sample with fewer rows than columns may be the top of a matrix.
_WIDE_TABLE = 30


class EdgeColumns(NamedTuple):
    source: int
    target: int
    weight: int | None
    options: TableOptions  #: the caller's choices, in a form that suits another table too
    description: str  #: of the three roles, for a note
    input_warnings: list[str]
    guessed: bool  #: an end was picked by position alone, and nothing has been said about that

    @property
    def used(self) -> list[int]:
        return [k for k in (self.source, self.target, self.weight) if k is not None]


def _has_fraction(text: str) -> bool:
    comma_may_be_thousands = text[-4:-3] == "," and "." not in text
    try:
        is_fractional = is_number(text) and float(text.replace(",", ".")) % 1 > 0
        return is_fractional and not comma_may_be_thousands
    except ValueError:
        return False


class UsageHints(NamedTuple):
    """Advice for messages: how to name the end columns, or read a table as points or a matrix."""

    ends: str
    points: str
    matrix: str


def file_hints() -> UsageHints:
    ends = f"{option('source')}, {option('target')}, {option('weight')}"
    return UsageHints(
        ends, f"say {option('format', 'points')}", f"say {option('format', 'matrix')}"
    )


FRAME_HINTS = UsageHints(
    "from_table(table, source=, target=, weight=)", "use from_points", "pass its .to_numpy()"
)


def usage_hints(schema: Schema) -> UsageHints:
    return file_hints() if schema.is_file else FRAME_HINTS


def edge_columns(schema: Schema, source: Any, target: Any, weight: Any) -> EdgeColumns:
    """Find the columns that the caller left as None. A `weight` of False means unweighted."""
    return _Chooser(schema).choose(source, target, weight)


def weight_column(
    schema: Schema, weight: Any, noun: str = "column"
) -> tuple[int | None, list[str]]:
    """The weight column of a table that has no columns for the ends, and any warnings."""
    chooser = _Chooser(schema, noun)
    return chooser.choose_weight(weight), chooser.input_warnings


def weight_candidates(schema: Schema) -> list[Any]:
    """The names of the columns that may hold weights, the likeliest first."""
    names = list(schema.names or ())
    found = named_like(names, WEIGHT) + _Chooser(schema).measurements(range(len(names)))
    return [names[k] for k in dict.fromkeys(found)]


def reusable_options(schema: Schema, *choices: Any) -> TableOptions:
    """Valid choices of source, target and weight, as names or `Position`s for another table."""

    def reusable(choice: Any) -> Any:
        if choice is None or choice is False:
            return choice
        k = schema.matches(choice)[0]
        return Position(k, schema.width) if schema.names is None else schema.names[k]

    return TableOptions(*map(reusable, choices))


class _Chooser:
    def __init__(self, schema: Schema, noun: str = "column") -> None:
        self.schema, self.names, self.samples = schema, schema.names, schema.samples
        self.hints = usage_hints(schema)
        self.noun = noun  #: what messages call a column
        self.guessed = False  #: an end column was picked by position alone
        self.input_warnings: list[str] = []

    def choose(self, source: Any, target: Any, weight: Any) -> EdgeColumns:
        if len(self.samples) < 2:
            raise MissingColumnError(
                f"an edge table needs two columns, and this has {len(self.samples)}"
            )
        u, v = self._find(source, "source"), self._find(target, "target")
        w = None if weight is False else self._find(weight, "weight")
        if u is None:
            u = self._find_by_pattern(SOURCE, "source", {v, w})
        if v is None:
            v = self._find_by_pattern(TARGET, "target", {u, w})
        self.guessed = by_position = u is None or v is None
        if u is None and v is None:
            self._check_is_edge_table(weight)
        if weight is None:
            w = self._find_by_pattern(WEIGHT, "weight", {u, v})
        if u is None or v is None:
            u, v = self._ends_by_position(u, v, w)
        if source is None and target is None:
            self._check_ends(u, v, by_position)
        if weight is None and w is None:
            w = self._guess_weight({u, v}, by_position)
        if u == v or w in (u, v):
            self._refuse("one column cannot serve twice")
        self._check_units({u, v}, w)
        options = reusable_options(self.schema, source, target, weight)
        guessed = by_position and not self.input_warnings
        return EdgeColumns(u, v, w, options, self._describe(u, v, w), self.input_warnings, guessed)

    def choose_weight(self, weight: Any) -> int | None:
        if weight is not None:
            return None if weight is False else self._find(weight, "weight")
        w = self._find_by_pattern(WEIGHT, "weight", set())
        w = self._guess_weight(set(), False) if w is None else w
        self._check_units(set(), w)
        return w

    def _describe(self, source: int, target: int, weight: int | None) -> str:
        ends = f"source is column {self._name(source)}, target is column {self._name(target)}"
        if weight is None:
            return f"{ends}; no column holds weights, so each is 1"
        return f"{ends}, weight is column {self._name(weight)}"

    def _name(self, k: int) -> str:
        if self.names is None:
            return str(k)
        return brief(self.names[k]) if self.noun != "column" else f"{k} {brief(self.names[k])}"

    def _refuse(
        self, cause: str, role: str = "ends", kind: type[ValueError] = ValueError
    ) -> NoReturn:
        listed = [
            f"{self._name(k)} ({', '.join(brief(text, 16)[1:-1] for text in sample[:2])})"
            for k, sample in enumerate(self.samples)
        ]
        how_to_choose = self.hints.ends
        if role == "weight":
            how_to_choose = f"{option('weight')} or {option('weight', False)}"
        advice = f"Choose with {how_to_choose}"
        if self.guessed and sum(map(self._is_numeric, range(len(self.samples)))) > 1:
            advice = (
                f"If the rows are points, {self.hints.points}. "
                f"If they are edges, choose with {how_to_choose}"
            )
            if self._may_be_square():
                advice = f"If this is a matrix, {self.hints.matrix}. {advice}"
        if self.guessed and look_like_alleles(self.names, self.samples):
            metric = option("metric", "differences")
            advice = f"If the cells are alleles, {self.hints.points} with {metric}. {advice}"
        columns = abridged(listed, "; ", 260) or "none"
        raise kind(f"{cause}. The {self.noun}s are {columns}. {advice}")

    def _find(self, choice: Any, role: str) -> int | None:
        if choice is None:
            return None
        found = self.schema.matches(choice)
        if not found:
            self._refuse(f"there is no {self.noun} {brief(choice)}", role, MissingColumnError)
        if len(found) > 1:
            self._refuse(f"there is more than one {self.noun} {brief(choice)}", role)
        return found[0]

    def _find_by_pattern(
        self, patterns: tuple[str, ...], role: str, taken: set[int | None]
    ) -> int | None:
        free_names = ["" if k in taken else name for k, name in enumerate(self.names or ())]
        found = named_like(free_names, patterns)
        if len(found) > 1:
            listed = abridged([*map(self._name, found)], " and ", 100)
            self._refuse(f"{self.noun}s {listed} could each be the {role}", role)
        return found[0] if found else None

    def _is_numeric(self, k: int) -> bool:
        return any(map(is_number, self.samples[k])) or self._has_unit(k)

    def _has_unit(self, k: int) -> bool:
        values = [text for text in self.samples[k] if text.lower() not in MISSING]
        return 2 * sum(map(is_measurement, values)) > len(values)

    def measurements(self, columns: Iterable[int]) -> list[int]:
        """The numeric `columns`, except those named like an id, a type or a date."""
        names = self.names or ()
        return [k for k in columns if self._is_numeric(k) and not is_id_name(names[k])]

    def _may_be_square(self) -> bool:
        rows, width = len(self.samples[0]), len(self.samples)
        fits = rows == width or 2 < rows == width - 1 or _WIDE_TABLE <= width > rows
        return width > 2 and fits and all(map(self._is_numeric, range(1, width)))

    def _check_is_edge_table(self, weight: Any) -> None:
        """Warn or raise if a table with no named ends looks like points, vertices or a matrix."""
        pair = plane_columns(self.names or ()) or globe_columns(self.names or ())
        if pair and all(map(self._is_numeric, pair)):
            cause = f"columns {' and '.join(map(self._name, pair))} look like coordinates"
            if sorted(pair) != [0, 1] or any(map(_has_fraction, self.samples[0] + self.samples[1])):
                self._refuse(cause)
            if weight is None and not named_like(self.names or (), WEIGHT):
                self.input_warnings.append(
                    f"{cause}, but were read as the ends of edges; for points, {self.hints.points}"
                )
        elif self._lists_vertices():
            self.input_warnings.append(
                f"the rows were read as edges, but column {self._name(0)} gives each an id of its "
                "own, as in a table of vertices; if so, use the table of edges that goes with it"
            )
        elif len(self.samples) < 5 and self._lists_named_points() and weight is None:
            self.input_warnings.append(
                "the rows were read as edges, but each has a name of its own and then numbers, "
                f"as a point would; for points, {self.hints.points}"
            )
        if len(self.samples) > 4 and self._may_be_square() and self._is_numeric(0):
            self._refuse("this looks more like a matrix or points than like edges")

    def _lists_vertices(self) -> bool:
        if self.names is None or not re.fullmatch("(node|vertex)?id", plain_name(self.names[0])):
            return False
        ids, names = self.samples[:2]
        distinct = len(set(ids)) == len(ids) > 1
        return distinct and not any(map(is_number, names)) and len(self.samples) < 4

    def _lists_named_points(self) -> bool:
        names, *rest = self.samples
        distinct = len(set(names)) == len(names) > 2 and not any(map(is_number, names))
        return distinct and all(all(map(is_number, sample)) for sample in rest)

    def _ends_by_position(self, u: int | None, v: int | None, w: int | None) -> tuple[int, int]:
        free = [k for k in range(len(self.samples)) if k not in (u, v, w)]
        spare = len(free) - (u is None) - (v is None)
        some_known = any(k is not None for k in (u, v, w))
        if spare < 0 or (spare and self.names is not None and (spare > 1 or some_known)):
            self._refuse("it is not clear which columns hold the ends")
        if spare and u is None and v is None and self._has_tag_column(free):
            self._refuse("one of the first two columns is the same mark on every row, not a vertex")
        if spare and u is None and v is None and self._starts_with_edge_id(free):
            self._refuse("the first column may number the edges")
        u = free.pop(0) if u is None else u
        return u, free[0] if v is None else v

    def _check_ends(self, u: int, v: int, by_position: bool) -> None:
        """Raise if the ends mix 2 and 2.0 as text, or were guessed and hold fractions."""
        texts = {*self.samples[u], *self.samples[v]}
        for text in sorted(texts):
            as_float = re.fullmatch(r"(-?\d+)\.0+", text)
            if as_float and not self.schema.is_typed and as_float[1] in texts:
                self._refuse(f"labels {as_float[1]:.30} and {text:.30} would be two vertices")
            if by_position and _has_fraction(text):
                self._refuse(f"{text:.30} is more likely a weight or a coordinate than a label")

    def _check_units(self, ends: set[int], w: int | None) -> None:
        """Raise if a separate column of units holds more than one unit."""
        for k, sample in enumerate(self.samples):
            if w is None or k == w or k in ends:
                continue
            units = sorted({text.removesuffix("s") or text for text in sample} - MISSING)
            named = self.names is not None and is_unit_name(self.names[k])
            follows_weight = k == w + 1 and self.names is None
            if len(units) > 1 and (named or follows_weight) and all(map(is_unit, units)):
                raise ValueError(
                    f"the units are mixed: {self.noun} {self._name(k)} has "
                    f"{abridged(units, room=40)}; convert the weights to one unit"
                )

    def _has_tag_column(self, free: list[int]) -> bool:
        """Whether either of the first two free columns is a tag, as in "e 1 2" or "a -> b"."""
        first, second = ({*self.samples[k]} for k in free[:2])
        arrow = len(second) == 1 and all(re.fullmatch(r"[-<>=→|:]+|pp|to", text) for text in second)
        return arrow or (first in ({"e"}, {"E"}, {"a"}) and all(map(str.isdecimal, second)))

    def _starts_with_edge_id(self, free: list[int]) -> bool:
        first, second, third = (self.samples[k] for k in free[:3])
        if self.names is not None and is_id_name(self.names[free[0]]):
            return not is_id_name(self.names[free[1]])
        if self.names is not None and not any(map(is_quantity, third)):
            # Words in the third column are edge types, unless they also occur as vertices.
            numbered = counts_up(first) and not any(map(is_number, second))
            third_is_end = bool(set(third) & {*first, *second}) and not set(first) & set(second)
            return numbered or third_is_end
        if not all(text.isdecimal() or not is_number(text) for text in third):
            return False  # the third column cannot be an end
        if len(self.samples) > 3:
            return counts_up(first) or len(set(first)) == len(first) >= _MIN_ID_ROWS
        # Of three columns, the last two must also look like draws from one set of vertices.
        a, b = (max((int(t) for t in c if is_count(t)), default=0) for c in (second, third))
        alike = a <= 2 * b and b <= 2 * a and not counts_up(second)
        return alike and counts_up(first) and len(first) >= _MIN_ID_ROWS

    def _guess_weight(self, ends: set[int], by_position: bool) -> int | None:
        """Pick the weight among the columns that are not ends, or raise if that is ambiguous."""
        rest = [k for k in range(len(self.samples)) if k not in ends]
        if self.names is None:  # the column after the ends, unless a later one could be too
            rest = [k for k in rest if not (k < min(ends) and counts_up(self.samples[k]))]
            rivals = [k for k in rest[1:] if self._is_numeric(k) and not self._is_timestamp(k)]
            found = rest[:1] + rivals
            is_certain = len(found) == 1
        else:
            found = self.measurements(rest)
            is_certain = (by_position and len(self.samples) == 3) or (
                len(found) == 1 and self._has_unit(found[0])
            )
            for k in () if found else filter(self._is_unparsed, rest):
                self.input_warnings.append(
                    f"every weight is 1, since {self.noun} {self._name(k)} holds values such as "
                    f"{brief(self.samples[k][0])}, which are not numbers; convert them if they "
                    f"are the weights, and otherwise say {option('weight', False)}"
                )
        if found and not is_certain:
            listed = abridged([*map(self._name, found)], " or ", 100)
            self._refuse(f"{self.noun} {listed} may hold the weights", "weight")
        return found[0] if found else None

    def _is_unparsed(self, k: int) -> bool:
        sample, name = self.samples[k], str((self.names or ())[k])
        return bool(sample) and not is_id_name(name) and all(map(_UNPARSED.fullmatch, sample))

    def _is_timestamp(self, k: int) -> bool:
        whole = [text.partition(".")[0] for text in self.samples[k]]
        return all(is_count(text) and int(text) >= _EARLIEST_TIMESTAMP for text in whole)
