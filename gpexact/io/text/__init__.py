"""The machinery that formats share: from bytes to text, rows, named columns and numbers."""
