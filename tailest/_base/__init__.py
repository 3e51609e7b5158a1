"""What the estimators share: reading ``fit``'s arguments, storage, and methods."""

from .storage import FORMAT

__all__ = ["FORMAT"]
