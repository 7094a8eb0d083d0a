"""What the fund's general ledger takes: the journal, the chart of accounts and the batches."""
