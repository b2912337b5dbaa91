"""Steel I-girders, bare or composite with the deck."""
