"""What may be recorded: events, aggregates, terms, calendars and money. No I/O."""
