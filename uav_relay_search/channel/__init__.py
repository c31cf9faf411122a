"""The segmented channel model, its objectives and its statistics."""
