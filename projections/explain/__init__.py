"""Explanations: the formulas that a run computed, with the values that it left behind. Nothing is computed again."""
