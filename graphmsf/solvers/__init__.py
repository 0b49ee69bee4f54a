"""One solver for each kind of input. `dispatch` picks one, and says which loop each runs."""
