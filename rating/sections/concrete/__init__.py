"""Concrete girders on simple spans: pretensioned I-girders and reinforced T-beams."""
