"""What the point tracker and the full field share."""
