"""What to expect of a hop before a reading, and what readings teach of the country."""
