"""The errors this package raises."""


class InputError(ValueError):
    """The data, graph or settings cannot be used; the message names the cause."""


class SolverError(ArithmeticError):
    """No answer could be certified as optimal, so none is returned."""
