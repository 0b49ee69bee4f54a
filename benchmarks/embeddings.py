"""Real sentence embeddings: all-MiniLM-L6-v2 on the docstrings of Python's standard library.

Making them takes ``pip install sentence-transformers`` and a minute or two. They are kept in the
user's cache folder.
"""

import ast
import re
import sysconfig
from pathlib import Path

import numpy as np

_CACHE = Path.home() / ".cache" / "graphmsf" / "sentences.npy"
_COUNT = 10_000


def sentences() -> list[str]:
    found = set()
    for path in Path(sysconfig.get_path("stdlib")).rglob("*.py"):
        if {"site-packages", "test", "tests"} & set(path.parts):
            continue
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                found.update(
                    re.split(r"(?<=\.) ", " ".join((ast.get_docstring(node) or "").split()))
                )
    whole = sorted(sentence for sentence in found if 30 <= len(sentence) <= 200)
    return np.random.default_rng(0).permutation(whole)[:_COUNT].tolist()


def embeddings() -> np.ndarray:
    if not _CACHE.exists():
        from sentence_transformers import SentenceTransformer

        model = SentenceTransformer("sentence-transformers/all-MiniLM-L6-v2")
        _CACHE.parent.mkdir(parents=True, exist_ok=True)
        np.save(_CACHE, model.encode(sentences()))
    return np.load(_CACHE).astype(np.float64)
