"""One analysis many times: over draws, grids and collections of webs."""
