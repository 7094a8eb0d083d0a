"""Verification, checkpoints, evidence packs and backups."""
