"""Towns and hills that are made from a seed."""
