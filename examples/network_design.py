"""Plan cable between Colorado's airports, as a planner would. It needs the geo and plot extras.

Given a folder, it writes a GeoPackage for QGIS there, and a map.
"""

import sys
from pathlib import Path

import geopandas as gpd
import matplotlib.pyplot as plt
import pandas as pd

import graphmsf

HERE = Path(__file__).parent
BUILT = [("DEN", "GJT"), ("DEN", "COS"), ("COS", "PUB")]
HUBS = ["DEN", "GJT", "DRO", "LAA", "HDN", "STK"]

table = pd.read_csv(HERE / "us_airports_positions.csv", index_col="iata")
places = gpd.points_from_xy(table["longitude"], table["latitude"], crs="EPSG:4326")
sites = gpd.GeoDataFrame(index=table.index, geometry=places).cx[-109:-102, 37:41]

# Any two sites may be joined, and three lines are there already.
plan = graphmsf.msf(graphmsf.from_points(sites), keep=BUILT)
print(f"Joining all {len(sites)} sites takes {plan.new_weight:,.0f} km of new cable")

# Cable must follow the listed links, and only the hubs need it.
links = pd.read_csv(HERE / "us_airports.csv")
links = links[links["source"].isin(sites.index) & links["target"].isin(sites.index)]
backbone = graphmsf.steiner_tree(links, HUBS)
print(f"Joining {len(HUBS)} hubs takes {backbone.total_weight:,.0f} km")

figure, (left, right) = plt.subplots(1, 2, figsize=(12, 5), layout="constrained")
plan.plot(ax=left, labels=False).set_title("All sites, with the lines that exist")
backbone.plot(sites, right, graph=links, weights=False).set_title("Only the hubs")
for folder in map(Path, sys.argv[1:]):
    plan.write(folder / "plan.gpkg")
    figure.savefig(folder / "network.png", dpi=90)
