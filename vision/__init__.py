"""From picture files to ink and line segments."""
