"""Stores on both engines."""
