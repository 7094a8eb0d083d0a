"""Commands that record terms, facts and decisions."""
