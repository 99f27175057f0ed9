"""The cart as the Pi runs it, and the record that the Pi keeps."""
