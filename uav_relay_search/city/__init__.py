"""Buildings: their footprints, their readers and the shadows that they cast."""
