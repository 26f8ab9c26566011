"""Reads SONATA networks as BMTK's BioNet runs them, and writes results as SONATA.

docs/sonata.md states the rules.
"""
