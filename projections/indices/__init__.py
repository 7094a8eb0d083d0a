"""PZU Życie's strategy indices."""
