"""Names for the arrays that the engine passes about."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Dates = NDArray[np.datetime64]

# A kernel is compiled from its annotations, in which the arrays above have one dimension.
Grid = Annotated[Floats, 2]
Cube = Annotated[Floats, 3]
IntGrid = Annotated[Ints, 2]
