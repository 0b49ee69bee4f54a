"""The tree of some made-up isolates, coloured by where they were found. It needs the plot extra.

Given a folder, it saves the picture there.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import graphmsf

random = np.random.default_rng(4)
LOCI, SOURCES = 300, ["farm", "dairy", "shop", "patient"]

# Each isolate descends from an earlier one, often unchanged, and moves on along the food chain.
alleles, stages = [np.ones(LOCI, int)], [0]
for number in range(2, 91):
    parent = random.integers(len(alleles))
    is_changed = random.random(LOCI) < random.choice([0, 0, 0.01, 0.04])
    alleles.append(np.where(is_changed, number, alleles[parent]))
    stages.append(min(stages[parent] + (random.random() < 0.45), len(SOURCES) - 1))
names = [f"S{k:02}" for k in range(len(alleles))]
profiles = pd.DataFrame(alleles, names)
found_at = pd.Series([SOURCES[stage] for stage in stages], names, name="Source")

tree = graphmsf.msf(graphmsf.from_points(profiles, "differences"))
print(f"{len(names)} isolates have {tree.clusters(threshold=0).max() + 1} distinct profiles")
ax = tree.plot(colors=found_at, merge=0, weights=True)
for folder in map(Path, sys.argv[1:]):
    ax.figure.savefig(folder / "outbreak.png", dpi=90, bbox_inches="tight")
