"""The parts of `effort=max`. All that a decoder runs here is in integers, and `docs/file-format.md` specifies it."""
