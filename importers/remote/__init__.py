"""Sources on the network: a URL, a CRAN package, a Mangal network."""
