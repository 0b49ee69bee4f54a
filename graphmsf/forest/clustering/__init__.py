"""Clusters from a forest: connected components, single linkage and HDBSCAN."""
