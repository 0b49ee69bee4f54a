"""One solver for each kind of input. `dispatch` picks one."""
