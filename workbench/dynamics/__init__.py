"""Soil, ATN and pulse models over one integration driver."""
