"""Made-up funds and markets, generated from a seed. Nothing here is real."""
