"""Trees as the kernels see them: every node of a batch of sentences is a row of one table."""
