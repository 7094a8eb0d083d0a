"""Closing the books, paying fees, and what is owed."""
