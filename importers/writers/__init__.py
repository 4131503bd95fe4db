"""One module a format that can be written; `choice` lists them."""
