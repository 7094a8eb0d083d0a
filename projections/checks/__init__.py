"""Checks on the recorded facts. A finding is derived by replay, as a figure is; only its acceptance is an event."""
