"""Every player against every other, and the report."""
