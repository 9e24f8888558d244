"""Widgets. Each shows a part of `wavedesk.gui.state` and passes the user's actions back to it."""
