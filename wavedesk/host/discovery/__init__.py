"""Finding plugins and programs, loading them, and describing what they offer as plain data."""
