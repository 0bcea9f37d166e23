"""Studies: their throughput, and how close two tones can be."""
