"""Priors: what users state, the defaults, and the form that engines consume."""
