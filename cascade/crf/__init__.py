"""Linear-chain CRFs: fitted by sklearn-crfsuite, decoded by compiled kernels. Knows nothing of trees."""
