"""The keys of the `[[assessments]]` tables, which are also the options of `dic assess`."""
