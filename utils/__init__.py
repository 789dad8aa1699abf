"""What all layers share: errors, files, formats, and users' Python files."""
