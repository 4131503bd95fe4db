"""From bytes to text, and text as numbered lines or as XML."""
