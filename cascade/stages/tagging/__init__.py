"""Part-of-speech tags: a CRF, corrected by the dictionary."""
