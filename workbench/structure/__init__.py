"""Edits, metrics, similarity and generators."""
