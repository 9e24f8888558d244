"""How the results are being looked at: zoom, views, loupes, the dial, curves and scores."""
