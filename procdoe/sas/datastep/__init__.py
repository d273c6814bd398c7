"""The DATA step: parsed, compiled once to closures, then run."""
