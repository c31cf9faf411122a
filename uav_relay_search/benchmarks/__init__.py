"""Studies of the search. Nothing that flies imports them."""
