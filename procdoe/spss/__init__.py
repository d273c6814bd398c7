"""The SPSS front end."""
