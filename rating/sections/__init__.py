"""Cross-sections. A type of girder is one module that meets `interface.Section`."""
