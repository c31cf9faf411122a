"""What has been heard of each end. It outlives any one search."""
