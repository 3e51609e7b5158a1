"""Type aliases shared by the package."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# A number or an array of numbers. The functions that take it broadcast, and
# return numbers for numbers; a union would need a cast at every call.
Numbers: TypeAlias = Any
