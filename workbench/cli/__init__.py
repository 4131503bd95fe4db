"""The ``foodweb`` command: parse, call the library, print.

Modules here import only click and the standard library at the top, so that help is quick.
"""

from workbench.cli.app import main

__all__ = ["main"]
