"""Make us_airports.csv and us_airports_positions.csv. Needs ``pip install vega_datasets``.

The airports are a public-domain subset of the OurAirports data (ourairports.com/data), as the
vega_datasets package ships it. Each is joined to its nearest neighbours, by great-circle distance.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from vega_datasets import local_data

NEIGHBOURS = 5
EARTH_RADIUS_KM = 6371.0

airports = pd.read_csv(local_data.airports.filepath, dtype={"iata": str}, keep_default_na=False)
airports = airports.sort_values("iata", ignore_index=True)
latitude, longitude = np.radians(airports[["latitude", "longitude"]].to_numpy().T)
points = np.column_stack(
    [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
)
nearest = KDTree(points).query(points, NEIGHBOURS + 1)[1]
pairs = np.column_stack([np.repeat(np.arange(len(points)), NEIGHBOURS + 1), nearest.ravel()])
u, v = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0).T
km = 2 * EARTH_RADIUS_KM * np.arcsin(np.linalg.norm(points[u] - points[v], axis=1) / 2)

here, codes = Path(__file__).parent, airports["iata"].to_numpy()
links = pd.DataFrame({"source": codes[u], "target": codes[v], "km": km.round(1)})
links.to_csv(here / "us_airports.csv", index=False)
positions = airports[["iata", "longitude", "latitude"]].round(3)
positions.to_csv(here / "us_airports_positions.csv", index=False)
