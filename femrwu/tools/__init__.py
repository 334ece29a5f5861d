"""Small tools that all share."""
