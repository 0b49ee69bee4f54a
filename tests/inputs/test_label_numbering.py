"""Labels are numbered in sorted order, whether by Arrow, a bitmap or hash tables."""

import random

import numpy as np
import pyarrow as pa
import pytest

from graphmsf.grid.collectives import Grid
from graphmsf.inputs.tables import label_numbering
from graphmsf.runtime.workers import limit_threads

# name -> (a random label, the types of the arrays)
LABELS = {
    "dense": (lambda rng: rng.randint(3, 700), [pa.uint32(), pa.int64(), pa.int16()]),
    "negative": (lambda rng: rng.randint(-300, 300), [pa.int64(), pa.int32()]),
    "lowest": (lambda rng: rng.randint(0, 99) - 2**63, [pa.int64()]),
    "highest": (lambda rng: 2**63 - rng.randint(1, 99), [pa.int64()]),
    "sparse": (lambda rng: rng.randint(-128, 127) << 56, [pa.int64()]),
    "unsigned": (lambda rng: rng.randint(0, 255) << 56, [pa.uint64()]),
    "floats": (lambda rng: rng.randint(0, 99) / 4, [pa.float64()]),
    "text": (
        lambda rng: (
            rng.choice(["", "1234567", "é" * 8]) + "".join(rng.choices("a\0", k=rng.randint(0, 7)))
        ),
        [pa.string(), pa.large_string(), pa.string_view()],
    ),
}


@pytest.fixture(params=[1, 10**9], ids=["compiled", "by Arrow"])
def number(request, monkeypatch, tiny_grain):
    monkeypatch.setattr(label_numbering, "MIN_COMPILED", request.param)
    return lambda arrays: label_numbering.number_labels(arrays, Grid())


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("name", LABELS)
def test_labels_are_numbered_in_order(number, name, threads):
    (label, kinds), rng = LABELS[name], random.Random(name)
    lists = [[label(rng) for _ in range(size)] for size in (300, 1, 2, 150, 70, 400)]
    arrays = [pa.array(items, kinds[k % len(kinds)])[1:] for k, items in enumerate(lists)]
    with limit_threads(threads):
        found = number(arrays)
    distinct = sorted({item for items in lists for item in items[1:]})
    assert (found.labels.tolist(), found.count) == (distinct, len(distinct))
    assert [found.labels[part].tolist() for part in found.indices] == [x[1:] for x in lists]
    assert np.array_equal(found.joined, np.concatenate(found.indices))


def test_integers_beside_text_become_text(number):
    found = number([pa.array([7, 10], pa.uint32()), pa.array(["007", "7", "9"])])
    assert found.labels.tolist() == ["007", "7", "9", "10"]
    assert found.joined.tolist() == [1, 3, 0, 1, 2]


def test_one_batch_of_many_labels(monkeypatch):
    monkeypatch.setattr(label_numbering, "MIN_COMPILED", 1)
    texts = [f"v{k * k % 5003}" for k in range(20_000)]
    found = label_numbering.number_labels([pa.array(texts)], Grid())
    assert (found.labels.tolist(), found.labels[found.joined].tolist()) == (sorted({*texts}), texts)


@pytest.mark.parametrize("labels", [["a", "", "é"], [""], ["a\0b", "c"], [b"a", b"b"], ["a", None]])
def test_objects_convert_as_in_pyarrow(labels):
    assert label_numbering.labels_to_arrow(np.array(labels, object)).equals(pa.array(labels))
