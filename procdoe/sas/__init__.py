"""The SAS front end."""
