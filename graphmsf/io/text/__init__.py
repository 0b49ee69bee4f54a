"""Code shared by the text formats: layout detection, field splitting, parsing and writing."""
