"""Denoising, gap filling and tracks."""
