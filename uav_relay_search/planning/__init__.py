"""`plan`: what a mission's map says of the flight, the day before."""
