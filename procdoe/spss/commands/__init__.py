"""SPSS commands. Each declares how it is parsed and run, and is listed in the registry."""
