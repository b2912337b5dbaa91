"""From footage and tables to histories."""
