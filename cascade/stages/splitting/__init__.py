"""Ways to split a sentence into parts that are parsed apart: MNPs and frame, and clauses."""
