"""A folder of seismograph exports as a monitoring log."""
