"""The outside world: storage, file readers, presets, the command line, HTTP and workbooks."""
