"""What a reader says about a file that it cannot take, or takes with a caveat."""


class FormatError(ValueError):
    """A file cannot be read as a linear program. `line` counts from 1, and is None if no line is at fault."""

    def __init__(self, reason: str, line: int | None = None, filename: str | None = None) -> None:
        super().__init__(reason)
        self.reason, self.line, self.filename = reason, line, filename

    def __str__(self) -> str:
        return locate(self.reason, self.line, self.filename)


class FormatWarning(UserWarning):
    """A file was read or written, but perhaps not as its author meant."""


def locate(reason: str, line: int | None, filename: str | None) -> str:
    place = ", ".join(filter(None, (filename, f"line {line}" if line else None)))
    return f"{place}: {reason}" if place else reason
