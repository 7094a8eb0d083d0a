"""The performance-fee models, one to a file. Adding a file adds a model."""
