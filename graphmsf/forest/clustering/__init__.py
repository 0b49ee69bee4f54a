"""Groups of vertices that a forest implies: its components, and clusters."""
