"""Full fields from image files to tables, archives and colour maps."""
