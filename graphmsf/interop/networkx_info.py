"""What NetworkX reads about the backend on every ``import networkx``. It imports nothing."""

FUNCTIONS = (
    "maximum_spanning_edges",
    "maximum_spanning_tree",
    "minimum_spanning_edges",
    "minimum_spanning_tree",
)


def backend_info() -> dict[str, object]:
    docs = "Every `algorithm` gives Kruskal's forest, with ties broken by position in ``G.edges``."
    return {
        "backend_name": "graphmsf",
        "project": "graphmsf",
        "package": "graphmsf",
        "short_summary": "Minimum spanning forests on GraphBLAS.",
        "functions": {name: {"additional_docs": docs} for name in FUNCTIONS},
    }
