"""Pages of HTML: the report, and the displays of notebooks."""
