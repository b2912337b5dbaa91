"""The bridge file, bridge.toml."""
