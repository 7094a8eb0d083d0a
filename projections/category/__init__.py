"""A unit category's run, and the tables made of it."""
