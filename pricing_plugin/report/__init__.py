"""Results as people read them: shared wording, charts, and the HTML report."""
