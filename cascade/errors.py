"""The errors a user can cause. Each says where, what, and what to do, in one line."""


class CascadeError(Exception):
    """Base of every error that is the input's fault rather than a bug."""

    def __init__(self, cause: str, remedy: str = "", file: object = None, line: int | None = None) -> None:
        self.cause = cause
        self.remedy = remedy
        self.file = None if file is None else str(file)
        self.line = line
        super().__init__(cause, remedy, self.file, line)

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        message = f"{self.cause}; {self.remedy}" if self.remedy else self.cause
        return f"{place}: {message}" if place else message


class InputError(CascadeError, ValueError):
    """Text, a treebank, a dictionary, a template file, a profile or an option cannot be used."""


class ModelError(CascadeError):
    """A model is missing, damaged or too new, or lacks a part that was asked for."""


class CascadeWarning(UserWarning):
    """Work goes on, but the result may not be what was meant."""
