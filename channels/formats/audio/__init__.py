"""The MP3 that stations play after their own tones. Speech only: nothing here makes a tone, and uploads hold none."""
