"""What is believed of each end, and of the hop to it. It outlives any one search."""
