"""Doing that work in other processes, so that a crash or a hang costs one request."""
