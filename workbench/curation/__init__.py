"""Checking and comparing webs, alone or against a store."""
