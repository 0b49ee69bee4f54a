"""Questions about a forest: roots, paths, bottlenecks, and the caller's own rows."""
