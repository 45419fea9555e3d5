"""One update: the inference, then the designs' curves and the digests, and what it all changed."""
