"""Explanations, the log as people read it, and comparisons."""
