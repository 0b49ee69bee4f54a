"""Pictures of a forest: where its vertices go, and how they are drawn."""
