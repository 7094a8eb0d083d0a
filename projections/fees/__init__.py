"""The rules of a category's fees: the day that all models share, the models, and the fixed fee."""
