"""The transformation language: commands compile to closures that run case by case."""
