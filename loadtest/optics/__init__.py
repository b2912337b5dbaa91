"""An earlier import path of `loadtest.project`, which the tests of stored files use."""
