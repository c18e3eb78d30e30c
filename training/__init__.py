"""Make the network that sees plants, from scenes that lpipe's own grammars grow. Not installed."""
