"""Generated, synthetic example projects."""
