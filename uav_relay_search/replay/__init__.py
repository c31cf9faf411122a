"""Running a recording through the search again."""
