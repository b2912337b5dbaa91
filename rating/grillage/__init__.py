"""The refined model: a grillage of girders, slab, diaphragms and bearings."""
