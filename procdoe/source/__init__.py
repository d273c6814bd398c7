"""Program text, and what both languages need around it: spans, messages, files, parsing."""
