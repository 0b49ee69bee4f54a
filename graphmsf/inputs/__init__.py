"""Convert whatever a caller passes to edges and labels. `adapt.adapt_input` is the entry point."""
