"""What the commands do: each module or folder is one job, from its files to its outputs."""
