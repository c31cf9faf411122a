"""What the code that flies may know of the ground and of buildings."""
