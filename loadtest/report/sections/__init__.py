"""One module per section. Each makes a `Section` for the template of its own name."""
