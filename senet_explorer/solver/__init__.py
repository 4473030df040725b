"""Translates a problem into the tracer's terms, and strings traced lines into paths and solutions."""
