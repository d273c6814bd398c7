"""SAS procedures. Each declares its statements and options, and is listed in the registry."""
