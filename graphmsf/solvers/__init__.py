"""The ways to run the paper's loop on an input. `choosing` picks one."""
