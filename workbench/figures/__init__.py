"""Figures of webs and results, and the HTML report."""
