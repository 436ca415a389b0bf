"""What writes, draws and builds the manual."""
