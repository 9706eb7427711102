"""The comparison models in use: nightly, and in `calc`, `fit`, `spread` and `what-if`."""
