"""Files that are recognised only to be refused, since their lines could pass for edges."""

import re
from functools import partial

from ..inputs.tables.number_format import is_number
from .source import Source, plain_suffix

_EXPORT = "export it as a CSV edge list or as GraphML"
_SAVE = "load it with the program that wrote it, and save it as CSV or Parquet"
_MAGIC = {
    b"\xd0\xcf\x11\xe0": ("an old or encrypted Excel workbook", "save it as .xlsx or CSV"),
    b"MATLAB 7.3": ("a MATLAB 7.3 file", "save it again with -v7"),
    b"\x89HDF": ("HDF5", _SAVE),
    b"ARROW1": ("an Arrow or Feather file", _SAVE),
    b"SQLite format 3": ("an SQLite database", _SAVE),
    b"RDX2\nX\n": ("R data", _SAVE),
    b"RDX3\nX\n": ("R data", _SAVE),
    b"X\n\0\0\0": ("R data", _SAVE),
    b"\xe2\x9b\xbe gt": ("a graph-tool file", _EXPORT),
    b"7z\xbc\xaf": ("a 7z archive", "unpack it"),
    b"Rar!\x1a": ("a RAR archive", "unpack it"),
    b"%PDF-": ("a PDF document", "copy the numbers into a CSV file"),
    b"\x89PNG": ("a picture", "give a file of edges or a matrix"),
    b"\xff\xd8\xff": ("a picture", "give a file of edges or a matrix"),
    **{bytes([0x80, protocol, 0x95]): ("a Python pickle", _SAVE) for protocol in (4, 5)},
}
_COMMENTS = r"(?:\s*+(?:(?://|[#%])[^\n]*+|/\*.*?\*/))*+\s*+"
# How each text format begins. Generic XML and JSON come last, as catch-alls.
_OPENINGS = {
    "DOT": rf"{_COMMENTS}(?i:(strict\s+)?(di)?graph)\b\s*(\"[^\"]*\"|[\w.]+)?\s*\{{",
    "Rutherford-Boeing or Harwell-Boeing": (
        r"[^\n]*\n( +\d+){3,5} *\n(?i:[rcpiq][suhzr][ae])( +\d+){3,4} *\n"
    ),
    "LGL": r"(?!#(?i:nexus|mega)\s)(# ?\S+ *\n)++([^\s#]\S*( +\S+)? *\n)++(# ?\S+ *(\n|\Z)|\Z)",
    "UCINET DL": r"\s*(?i:dl\b[\s,]*(n|nr|nm|format)\s*[= ])",
    "GDF": r"\s*(?i:nodedef>|edgedef>)",
    "VNA": r"\s*(?i:\*(node|tie) +(data|properties))",
    "Network Workbench": rf"{_COMMENTS}(?i:\*nodes\b)",
    "LEDA": rf"{_COMMENTS}LEDA\.GRAPH",
    "Tulip": r"\s*\(tlp\b",
    "graph6 or sparse6": r">>(di)?(graph|sparse)6<<",
    "TGF": r"(\d+( [^\n]*)?\n)+# *\n\d+ \d+",
    "a NetworkX adjacency list": r"#[^\n]*\n# GMT [^\n]*\n#",
    "a Newick tree": r"\s*\([^\n;]*\)[^\n;]*;\s*\Z",
    "ARFF": rf"{_COMMENTS}(?i:@relation)\b",
    "a PLY or OFF mesh": r"(ply\nformat |OFF\s+\d)",
    "a DIMACS file of another kind than a graph": r"(c[^\n]*\n|\s)*+p +(aux|w?cnf|sat)\b",
    "a Git LFS pointer": r"version https://git-lfs",
    "a Markdown table": r"([^\n]*\n){0,5}\|? *:?-{3,}:? *\|",
    "a list of Python tuples": r"\s*\[?\([^()\n]*,[^()\n]*\)[\s,]*[(\]]",
    "HTML": r"\s*(?i:<!doctype html|<html)",
    "XML, but not GraphML or GEXF": r"\s*<(\?xml|!--|!DOCTYPE|[A-Za-z][\w:]*(\s+[\w:]+\s*=|>\s*<))",
    "JSON, but not a node-link graph": r'\s*(\{\s*"|\[\s*[\[{])',
}
# Formats of aligned sequences, whose lines could pass for points too.
_ALIGNMENTS = {
    "NEXUS": r"\s*(?i:#nexus)",
    "MEGA": r"\s*(?i:#mega)\s",
    "a Clustal alignment": r"\s*(CLUSTAL|MUSCLE)\b[^\n]*alignment",
    "a Stockholm alignment": r"\s*# STOCKHOLM \d",
    "a PHYLIP alignment": r"\s*\d+[ \t]+\d+ *\n\S[^\n]{0,30}?([ACGTUN?-]{10}|[acgtun?-]{10})",
    "a sequence alignment": r"\s*>[^\n]*\n[A-Za-z*-]{8}",
}
_SUFFIXES = {
    **dict.fromkeys((".g6", ".s6", ".d6"), "graph6 or sparse6"),
    **dict.fromkeys((".adjlist", ".multiline_adjlist"), "a NetworkX adjacency list"),
    ".lgl": "LGL",
    ".sif": "SIF",
    ".tgf": "TGF",
}


def refuse_binary(source: Source) -> None:
    for magic, (kind, advice) in _MAGIC.items():
        if source.starts_with(magic):
            raise source.fault(f"this looks like {kind}, which is not read; {advice}")
    if source.starts_with((b"ustar\0", b"ustar  \0"), 257):
        raise source.fault("this looks like a tar archive, which is not read; unpack it")


def refuse_alignments(source: Source) -> None:
    text = source.opening()
    for kind, opening in _ALIGNMENTS.items():
        if re.match(opening, text):
            raise source.error(
                f"this looks like {kind}, which is not read; export sequences as aligned FASTA, "
                "or distances as CSV"
            )


def refuse_text(source: Source) -> None:
    refuse_alignments(source)
    text = source.opening()
    kinds = (kind for kind, opening in _OPENINGS.items() if re.match(opening, text, re.DOTALL))
    if kind := _SUFFIXES.get(plain_suffix(source.name)) or next(
        filter(partial(_is_confirmed, text), kinds), None
    ):
        raise source.error(f"this looks like {kind}, which is not read; {_EXPORT}")


def _is_confirmed(text: str, kind: str) -> bool:
    """False if a match of LGL or TGF is more likely an edge list with short # comments."""
    rows = [line.split() for line in text.splitlines() if line.strip() and line[0] != "#"]
    if kind == "TGF":
        nodes = [line.split() for line in text.partition("#")[0].splitlines()]
        return not all(len(row) > 1 and is_number(row[1]) for row in nodes)
    if kind != "LGL":
        return True
    headings = set(re.findall(r"(?m)^# ?(\S+) *$", text))
    if all(len(row) == 1 and not re.search("[,;|]", row[0]) for row in rows):
        return True
    if len(headings) < 2:
        return False
    weighted = all(len(row) == 1 or (is_number(row[1]) and not is_number(row[0])) for row in rows)
    return (
        weighted or all(map(str.isdecimal, headings)) or bool(headings & {row[0] for row in rows})
    )
