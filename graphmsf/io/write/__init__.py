"""Code shared by the writers: destinations, gathering and conversions."""
