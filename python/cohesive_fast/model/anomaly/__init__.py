"""Abnormal rows: their scores, the calibration of those, and each cluster's rules."""
