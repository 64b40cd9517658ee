"""Lifetime data: records, validation and empirical curves."""
