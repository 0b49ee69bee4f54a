"""What every file format provides, once its header is read."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import pyarrow as pa

from ..grid.collectives import Grid
from ..inputs.adapter_types import InputOptions
from ..inputs.graph import Graph
from ..inputs.points.point_graph import PointGraph
from ..inputs.points.point_options import PointOptions, as_reusable
from ..inputs.table_options import TableOptions
from ..inputs.tables.edge_columns import file_ways
from ..inputs.tables.label_checks import coordinates_warning, look_scattered
from ..runtime.jit import Array
from ..runtime.limits import BYTES_PER_EDGE, check_memory, check_room
from ..runtime.messages import InputWarning, abridged, brief, option, python_or_shell
from ..runtime.options import NanRule
from .source import InputError, Source

_FOR_POINTS = (
    "metric",
    "min_samples",
    "columns",
    "drop_columns",
    "labels",
    "missing",
    "metric_params",
)


class Part(NamedTuple):
    """Some of a file's edges. The ends are indices if it numbers its vertices, else labels."""

    u: Any
    v: Any
    weights: Array | None
    records: int  #: how many of the things that the header counts were read
    missing: Array | None = None  #: the edges that have no weight
    tally: Mapping[str, int] = {}  #: other counts, whose totals `Reader.finish` gets


@dataclass(frozen=True)
class Choices:
    """What the user said about a file. See `read`."""

    format: str | None = None
    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    nan: NanRule = "raise"
    null_value: float | None = None
    part: str | None = None
    metric: str | None = None
    min_samples: int | None = None
    columns: Any = None
    drop_columns: Any = None
    labels: str | int | None = None
    missing: Any = None
    metric_params: Mapping[str, Any] | None = None
    #: in place of `min_samples`, but only for a file that takes it, and at most its vertices
    usual_min_samples: int | None = None

    def __post_init__(self) -> None:
        for name in "columns", "drop_columns", "missing":
            object.__setattr__(self, name, as_reusable(getattr(self, name)))

    @property
    def for_points(self) -> list[str]:
        """The options that were given and that only points take."""
        return [name for name in _FOR_POINTS if getattr(self, name) is not None]

    @property
    def point_request(self) -> PointOptions:
        said = {name: getattr(self, name) for name in _FOR_POINTS}
        said["label_column"] = said.pop("labels")
        return PointOptions(**said)

    @property
    def names_ends(self) -> bool:
        return self.source is not None or self.target is not None

    @property
    def names_columns(self) -> bool:
        return self.names_ends or not (self.weight is None or self.weight is False)

    @property
    def request(self) -> InputOptions:
        return InputOptions(self.weight, nan=self.nan)


class Fit(IntEnum):
    """How well the shape of a file's rows fits a format that has no mark."""

    NO = 0
    FAINT = 1  #: the file is read as an edge list, with a warning
    LIKELY = 2
    EXACT = 3


class Access(NamedTuple):
    """How one rank gets at a file whose header rank 0 has read."""

    path: Any
    open: Callable[[], Source]  #: on rank 0, the source that is already open
    size: int | None  #: the file's size, if every rank can read a range of it
    offset: int  #: where the body begins
    line: int
    grid: Grid
    cores: int
    files: ExitStack  #: closes what is opened, at the end of the reading
    progress: bool


class Reader(ABC):
    """Rank 0 makes it and sends it to the other ranks, so it must pickle."""

    num_vertices: int | None = None  #: from the header; None if the vertices are labels
    labels: Array | None = None  #: for numbered vertices that have names
    first_number = 1  #: of the vertices, if they have no names; from 0 they need no labels
    has_columns = False  #: so `source` and `target` can choose among them
    has_attributes = False  #: so `weight` can
    has_cells = False  #: so `null_value` applies
    like_correlations = False  #: see `Graph`
    geometry: Mapping[str, Any] = {}  #: the `positions`, `crs` and `lines` of a `Graph`
    table_options: TableOptions | None = None  #: of a table; see `Graph`
    guessed_ends = False  #: only their position says which columns are the ends
    last_line = 0  #: of those that this rank has read
    #: the header's line, the numbers of records that agree with it, and what they are called
    promise: tuple[int, tuple[int, ...], str] | None = None

    @abstractmethod
    def parts(self, access: Access) -> Iterator[Part]:
        """This rank's edges. The call is collective, but taking a part is not."""

    def finish(self, name: str, tally: Counter[str], last_line: int) -> None:
        """On rank 0, hold the whole file against its header."""
        if self.promise is not None and (records := tally["records"]) not in self.promise[1]:
            line, (promised, *_), what = self.promise
            cause = "; is it cut short?" if records < promised else ""
            raise InputError.at(
                name, line,
                f"the header promises {promised} {what}, "
                f"but the file has {records} when it ends at line {last_line}{cause}",
            )  # fmt: skip

    def tables(self, access: Access) -> Iterator[pa.Table] | None:
        """In one process and in place of `parts`: at least one table, with an edge on each row.

        The first table has the schema's metadata; see `row_schema`.
        """
        return None

    def other_labels(self, tally: Counter[str]) -> range:
        """Vertices that the file has, though no edge may name them."""
        return range(0)

    def review(self, graph: Graph, grid: Grid) -> str | None:
        """What is in doubt about the whole graph. Collective."""
        if not self.guessed_ends or graph.labels is None:
            return None
        scattered = look_scattered(
            graph.labels, graph.num_vertices, grid.sum(graph.num_edges), grid
        )
        return coordinates_warning(file_ways()) if scattered else None

    def check_size(self, source: Source, memories: float, streamed: bool) -> None:
        """Refuse at once what the header shows to be too large."""
        line, (records, *_), what = self.promise or (source.line, (0,), "")
        try:
            check_room(self.num_vertices or 0, memories)
            if not streamed:
                whole = f"without {python_or_shell('read_chunks', '--stream')}, {records:,} {what}"
                check_memory(int(records * BYTES_PER_EDGE / memories), whole)
        except ValueError as error:
            raise InputError.at(source.name, line, str(error)) from None


class Loaded(Reader):
    """A graph that rank 0 has read whole."""

    first_number = 0

    def __init__(
        self,
        graph: Graph,
        *,
        has_attributes: bool = False,
        has_cells: bool = False,
        has_columns: bool = False,
    ) -> None:
        self.has_attributes = has_attributes
        self.has_cells = has_cells
        self.has_columns = has_columns
        self.like_correlations = graph.like_correlations
        self.table_options = graph.table_options
        self.num_vertices, self.labels = graph.num_vertices, graph.labels
        self.geometry = {name: getattr(graph, name) for name in ("positions", "crs", "lines")}
        self.graph: Graph | None = graph

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"graph": None}  # the edges stay where they are

    def parts(self, access: Access) -> Iterator[Part]:
        graph, self.graph = self.graph, None
        if graph is None:
            return iter(())
        return iter([Part(graph.u, graph.v, graph.weights, graph.num_edges)])


class Points(Reader):
    """Points that rank 0 has read whole, and that every rank gets."""

    def __init__(self, graph: PointGraph) -> None:
        self.graph = graph

    def parts(self, access: Access) -> Iterator[Part]:
        return iter(())


class Inner(NamedTuple):
    """What a container gives in place of a reader: the file inside, and how to read that."""

    source: Source
    choices: Choices
    #: turns the `Reader.tables` of that file, which are text, into the container's typed cells
    retype: Callable[[Iterator[pa.Table]], Iterator[pa.Table]] | None = None


def pick_part(
    source: Source, names: list[str], likely: list[str], choices: Choices, noun: str
) -> str:
    """The member, sheet or variable that was asked for, or else the only `likely` one."""
    if choices.part is not None and choices.part in names:
        return choices.part
    if choices.part is None and len(likely) == 1:
        return likely[0]
    listed = abridged(
        [brief(name, 60) for name in (likely if choices.part is None and likely else names)]
    )
    if choices.part is not None:
        raise source.fault(f"there is no {noun} {brief(choices.part)}, only {listed}")
    if not likely:
        raise source.fault(f"no {noun} holds a graph; there is {listed or 'none'}")
    raise source.fault(
        f"more than one {noun} could hold the graph: {listed}. Choose with {option('part')}"
    )


@contextmanager
def blaming(source: Source, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into an error that names the file."""
    try:
        yield
    except (InputError, InputWarning, ImportError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(f"{'no ' if isinstance(error, KeyError) else ''}{error}".split())
        raise source.fault(
            f"this {kind} is damaged, cut short or of a kind that is not read: {cause:.200}"
        ) from None


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name before an error from code that knows of no file."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        raise InputError(f"{name}: {error}") from None
