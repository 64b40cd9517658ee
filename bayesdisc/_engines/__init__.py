"""Inference engines, each for one Model and, where it pays, for a batch."""
