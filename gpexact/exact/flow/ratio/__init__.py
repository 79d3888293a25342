"""`flow` for a cut over a size: a flow that bounds the ratio at every size. See docs/ratios.md."""
