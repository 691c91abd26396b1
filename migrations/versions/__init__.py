"""One module per ledger format, numbered from 0001."""
