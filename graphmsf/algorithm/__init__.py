"""The Awerbuch-Shiloach algorithm. `loop` is the place to start."""
