"""The bottom layer: compilation, threads, limits, options, messages and statistics."""
