"""`strategy: robust`: its axis and branches, flown for the rate that can be held."""
