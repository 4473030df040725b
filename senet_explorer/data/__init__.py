"""Data sets: the samples, the file readers and saved projects."""
