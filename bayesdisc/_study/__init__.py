"""Simulation studies: their plan, scheduling and measures."""
