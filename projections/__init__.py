"""Pure folds over events: benchmarks, fee models, indices, payables and explanations. No I/O."""
