"""Running the trials of a study: side by side, logged, and with their derivatives."""
