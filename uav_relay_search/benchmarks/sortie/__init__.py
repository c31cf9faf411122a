"""`benchmark sortie`: what a user gets over a quarter of an hour."""
