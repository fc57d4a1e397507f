"""Where a sweep's runs are done: on this machine, or on a cluster."""
