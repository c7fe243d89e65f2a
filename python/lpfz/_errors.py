"""The exceptions. The native module raises them too."""


class LpfzError(Exception):
    """The data is damaged, is not lpfz, or needs another dictionary or reference."""


class TruncatedError(LpfzError, EOFError):
    """The compressed data is cut short, or empty."""


class LimitError(LpfzError):
    """The content or the window is larger than `output_limit` or `window_limit` allows."""
