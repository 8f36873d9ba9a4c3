"""What writes the generated parts of the manual: `python run.py docs`."""
