"""Telling the user of a run that an earlier window left unfinished."""

from functools import partial

from seisgui.document.workspace import Workspace
from seisgui.panels.run.queue_table import offer_discarding
from seisgui.window.banner import Banner


class Interruptions(Banner):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._told = workspace, ""
        workspace.queue.changed.connect(self._refresh)

    def _refresh(self) -> None:
        workspace = self._workspace
        runs = [run for run in workspace.queue.runs if run.state == "interrupted"]
        if not runs:
            if self._told:
                self._told = ""
                self.warn("")
            return
        self._told = f"The run {runs[-1].name} was interrupted, and can go on from where it stopped."
        if len(runs) > 1:
            self._told += f" The Run step lists {len(runs) - 1} more."
        discard = partial(offer_discarding, self, workspace, runs[-1])
        self.warn(self._told, ("Resume", partial(workspace.resume, runs[-1])), ("Discard…", discard))
