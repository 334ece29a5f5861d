"""What was measured, and how well a run agrees with it."""
