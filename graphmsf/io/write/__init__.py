"""How bytes and rows reach an output file, whatever its format."""
