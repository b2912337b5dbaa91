"""Earlier import paths of `loadtest.measure`, which the tests of stored files use."""
