"""What a processed test holds, and the files that store it."""
