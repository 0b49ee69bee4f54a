"""The tree of a labelled correlation matrix (Mantegna's method), for made-up share prices.

Given a folder, it saves a picture there, for which it needs the plot extra.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import graphmsf

SECTORS, DAYS = ["bank", "oil", "tech"], 750

random = np.random.default_rng(0)
market, trends = random.normal(size=DAYS), {name: random.normal(size=DAYS) for name in SECTORS}
returns = pd.DataFrame(
    {
        f"{sector} {k}": market / 2 + trends[sector] + random.normal(0, 0.4 + k / 4, DAYS)
        for sector in SECTORS
        for k in range(1, 6)
    }
)

forest = graphmsf.msf(returns.corr(), maximum=True)  # the strongest links that join all shares
hubs = pd.Series(forest.degrees, forest.labels).nlargest(3)
print("hubs:", ", ".join(sorted(hubs.index)))
for _, shares in pd.Series(forest.labels).groupby(forest.clusters(k=3)):
    print(", ".join(shares))

sectors = pd.Series({share: share.split()[0] for share in returns}, name="Sector")
for folder in map(Path, sys.argv[1:]):
    ax = forest.plot(colors=sectors, sizes=returns.var())
    ax.figure.savefig(folder / "shares.png", dpi=80, bbox_inches="tight")
