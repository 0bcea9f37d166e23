"""Files in and out. Nothing numerical lives here."""
