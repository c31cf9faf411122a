"""The world: ground, buildings, sight and diffraction. `files/` reads it."""
