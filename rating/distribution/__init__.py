"""How lanes of traffic are shared among the girders: by the codes, and as measured."""
