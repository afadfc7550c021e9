"""A whole station as one Markov chain, after Emunds and Nießen (2025)."""
