"""Pictures of a forest: `scene` decides what is shown, and `plot` and `explore` draw it."""
