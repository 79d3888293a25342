"""From the rows and objects that users hold to the arrays of a `Graph`."""
