"""Many problems through one executor: results in order, and none lost to another's failure or to Ctrl-C."""
