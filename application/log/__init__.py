"""The log within one transaction: aggregates loaded and saved, and what a write touches."""
