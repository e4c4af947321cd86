"""Judging a period, and the cuts that a failure teaches."""
