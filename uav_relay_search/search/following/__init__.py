"""Keeping both hops while the user moves, under every strategy; and the scout among hills."""
