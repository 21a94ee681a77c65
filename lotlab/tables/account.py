"""Telling the user what was read, and what is in doubt."""


class InputWarning(UserWarning):
    """Input that was read, but perhaps not as it was meant. The message says where and why."""
