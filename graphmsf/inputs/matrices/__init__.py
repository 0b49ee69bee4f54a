"""Dense matrices as people write them: squares, triangles and condensed distances."""
