"""Parameter studies: plan -> runs -> tasks -> workers -> folder. docs/studies.md describes the formats."""
