"""Reports as one HTML file each: of a web, and of a whole store."""
