"""The reports. They read the published tables and compute nothing, so SQL reproduces every number."""
