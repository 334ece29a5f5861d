"""The sensors, wells and gauges that read a run."""
