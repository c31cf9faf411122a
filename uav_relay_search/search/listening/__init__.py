"""From readings and poses to samples along the track."""
