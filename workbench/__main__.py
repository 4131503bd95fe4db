"""``python -m workbench`` is the ``foodweb`` command."""

from workbench.cli import main

if __name__ == "__main__":
    main(prog_name="foodweb")
