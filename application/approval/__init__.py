"""A second pair of eyes: the policy, proposing a command, and deciding on it."""
