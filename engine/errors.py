"""The ways in which a run stops early."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class Cancelled(Exception):
    """The user stopped the run."""
