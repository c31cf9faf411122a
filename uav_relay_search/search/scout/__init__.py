"""`strategy: scout`: learn where each end is heard, and fly to where both may be."""
