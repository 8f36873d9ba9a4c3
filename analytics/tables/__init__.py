"""From a file to returns: reading, recognising, preparing and joining tables."""
