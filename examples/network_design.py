"""The least cable that joins neighbouring US airports, and what new links would change."""

from pathlib import Path

import pandas as pd

import graphmsf

graph = graphmsf.read(Path(__file__).parent / "us_airports.csv")
forest = graphmsf.msf(graph)
print(f"{forest.total_weight:,.0f} km of {graph.weights.sum():,.0f} km are needed")
print(f"They make {forest.num_components} networks. The longest links:")
print(forest.to_pandas().nlargest(3, "weight").to_string(index=False))

offers = pd.DataFrame({"source": ["SEA", "SFO"], "target": ["ANC", "HNL"], "weight": [2330, 3860]})
print("With two long links:", graphmsf.msf_stream([forest, offers]))
