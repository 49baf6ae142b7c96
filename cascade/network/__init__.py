"""The span model: a small recurrent network that scores every span and every arc between two words.

A chain CRF sees a few neighbours; this sees both ends of a phrase, and the whole sentence around them.
"""
