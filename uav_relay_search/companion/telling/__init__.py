"""What the pilot's ground station is told."""
