"""Aligned sequences as profiles: each site is a column, and each residue a code."""

from collections.abc import Callable
from string import ascii_uppercase

import numpy as np

from ...points.hamming import MISSING_CODE
from ...points.metrics import DIFFERENCES
from ...runtime.jit import Array
from ...runtime.messages import brief, note, option
from ...runtime.options import as_list
from .metric_options import checked_options
from .point_arrays import select_columns
from .point_graph import PointGraph, point_graph
from .point_options import PointOptions
from .profiles import failed_sample_warnings

_GAPS = "-.~?"
_BASES = "ACGTU"
_ONLY_IN_PROTEINS = "EFIJLOPQZ"  # the letters that are no IUPAC code for a nucleotide
_AMBIGUOUS_AMINO_ACIDS = "BJXZ"
# With this share of bases among the letters other than N and X, any other letter is a stray one.
_MOSTLY_BASES = 0.9
# Below this share, sequences that have only IUPAC's codes for nucleotides may yet be peptides.
_FEW_BASES = 0.5


def alignment_graph(
    residues: Array, options: PointOptions, is_protein: bool | None, warn: Callable[[str], None]
) -> PointGraph:
    """The graph of rows of upper-case ASCII codes, which are overwritten.

    If `is_protein` is None, the letters decide.
    """
    options = checked_options(options._replace(metric=options.metric or DIFFERENCES))
    if options.metric not in (DIFFERENCES, "hamming"):
        raise ValueError(
            f"sequences take {option('metric', DIFFERENCES)} or {option('metric', 'hamming')}, "
            f"not {brief(options.metric)}"
        )
    if options.label_column is not None:
        raise ValueError(f"sequences are named by their > lines; leave out {option('labels')}")
    counts = sum((np.bincount(row, minlength=256) for row in residues), np.zeros(256, np.int64))
    if is_protein is None:
        is_protein = _is_protein(counts, warn)
    note(f"the sequences are {'amino acids' if is_protein else 'nucleotides'}")
    if _count(counts, ".") and ord(".") not in residues[0]:
        warn(
            "dots were read as gaps; if they stand for the letters of the first sequence, "
            "export the alignment with every letter"
        )

    no_base = "".join(letter for letter in ascii_uppercase + "*" if letter not in _BASES)
    unknown = _GAPS + (_AMBIGUOUS_AMINO_ACIDS if is_protein else no_base)
    codes = np.arange(256, dtype=np.uint8)
    if not is_protein:
        codes[ord("U")] = ord("T")
    if options.metric == DIFFERENCES:
        stated = [str(cell).upper().encode() for cell in as_list(options.missing)]
        missing = [*unknown.encode(), *(cell[0] for cell in stated if len(cell) == 1)]
        codes[np.isin(codes, codes[missing])] = MISSING_CODE
    elif _count(counts, unknown):
        warn(
            "hamming counts a gap or an ambiguity code as a letter like any other; "
            f"{option('metric', DIFFERENCES)} leaves such sites out"
        )
    for row in residues:
        row[:] = codes[row]
    if options.has_chosen:
        residues = np.ascontiguousarray(select_columns(residues, options)[0])
    for message in failed_sample_warnings(residues, options):
        warn(message)
    return point_graph(residues, options)


def _count(counts: Array, letters: str) -> int:
    return int(counts[list(letters.encode())].sum())


def _is_protein(counts: Array, warn: Callable[[str], None]) -> bool:
    """Tell amino acids from nucleotides by the count of each letter. Warns if that is unclear."""
    letters = _count(counts, ascii_uppercase) - _count(counts, "NX")
    share = _count(counts, _BASES) / letters if letters else 1.0
    has_amino_acids = _count(counts, _ONLY_IN_PROTEINS) > 0
    if has_amino_acids and share < _MOSTLY_BASES:
        return True
    if has_amino_acids or share < _FEW_BASES:
        warn(
            "the sequences were read as nucleotides, of which only A, C, G, T and U are known; say "
            f"{option('format', 'fna')} if so, and {option('format', 'faa')} for amino acids"
        )
    return False
