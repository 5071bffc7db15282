"""Pictures, written once and used by every panel. They know nothing of projects."""
