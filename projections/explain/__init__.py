"""Explanations: the figures that a run left behind, set into the words of their rules. Nothing is recomputed."""
