"""The mathematics of audits: the sequential quality test, and bill reconciliation. No I/O."""
