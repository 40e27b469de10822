"""Detection proposes a mapping for a table. It alone knows what headings mean, and it reads no figure."""
