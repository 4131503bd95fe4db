"""Analyses at steady state."""
