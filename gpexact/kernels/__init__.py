"""Compiled graph routines and data structures that several methods share."""
