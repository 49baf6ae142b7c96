"""What every numba kernel is made with: the decorators, their disk cache, and SIMD vectors."""

import numpy as np

# glibc hands large blocks back to the system, so every batch would fault its arrays in again. Once it has
# freed a block of this size, it keeps smaller ones. The block is never touched, and costs nothing.
np.empty(30 << 20, np.uint8)
