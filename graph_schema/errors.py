"""Every error that the workbench raises on purpose. Each message names a place and a remedy."""


class FoodWebError(Exception):
    """The base of all the workbench's errors."""


class InvalidWebError(FoodWebError):
    """The nodes, links or description of a web break a rule."""


class MissingDataError(FoodWebError):
    """A valid web lacks values that an analysis needs."""


class ArgumentError(FoodWebError, ValueError):
    """An argument is out of range, or does not go with the others."""


class UnknownNameError(FoodWebError, LookupError):
    """No web, node, link, column or table has the name asked for."""


class InfeasibleError(FoodWebError):
    """The web has no solution with these values."""


class SolverError(FoodWebError):
    """A numerical method failed or did not converge."""


class LimitError(FoodWebError):
    """The input or the output asked for is past a stated limit."""


class ReadError(FoodWebError):
    """A file or source cannot be read as a web."""


class WriteError(FoodWebError):
    """A file cannot be written."""


class StoreError(FoodWebError):
    """The store cannot be reached, opened or changed."""


class NameTakenError(StoreError):
    """A different web is stored under this name."""


class QueryError(StoreError):
    """A Cypher query was refused, failed or ran out of time."""


class FoodWebWarning(UserWarning):
    """Something was dropped, merged or assumed, and the work went on."""
