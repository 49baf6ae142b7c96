"""What every numba kernel is made with: the decorators, their disk cache, and SIMD vectors."""
