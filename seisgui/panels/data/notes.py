"""What a form says about its file."""

from collections.abc import Sequence

from seisgui.widgets.basics import Folded, Notice


class Notes(Folded):
    """The guesses and repairs made in reading, folded away. ``warnings`` is placed apart, and is always seen."""

    def __init__(self) -> None:
        self._text = Notice()
        super().__init__("Notes on reading it", self._text)
        self.warnings = Notice()

    def say(self, warnings: Sequence[str], notes: Sequence[str]) -> None:
        self.warnings.say(" ".join(warnings), "warning")
        self._text.say("\n\n".join(notes), "warning")
        self.setVisible(bool(notes))
