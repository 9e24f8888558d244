"""The pictures side by side or under a wipe, with their strips, loupes, budget and dial."""
