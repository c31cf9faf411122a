"""`benchmark flight`: the rate that each strategy holds, over seeded cases."""
