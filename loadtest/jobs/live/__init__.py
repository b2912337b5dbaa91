"""A test as it happens: frames are recorded, tracked and watched, and crossings are marked."""
