"""Methods that find good partitions quickly and prove nothing about them."""
