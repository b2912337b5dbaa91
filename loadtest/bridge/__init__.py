"""bridge.toml in; ratings out, as JSON and in words."""
