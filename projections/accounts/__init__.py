"""What a run makes payable, set against the books and against limits."""
