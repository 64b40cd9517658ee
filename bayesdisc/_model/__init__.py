"""The one Model: a family, records and a design matrix, on one link-scale vector."""
