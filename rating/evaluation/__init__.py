"""From load effects, distribution factors and resistances to rating factors."""
