"""Background work of which only the newest request matters."""

from PySide6.QtCore import QObject, Signal

from seisgui.jobs.job import Job, Jobs, Work


class Latest(QObject):
    """Runs one request at a time. A new one cancels the running one and replaces any that waits.

    ``done``, ``failed`` and ``progressed`` come only for the newest request. ``published`` comes for any, so that a
    picture keeps moving during a drag: what is published must say which request it answers.
    """

    done = Signal(object)
    failed = Signal(object)
    published = Signal(object)
    progressed = Signal(object)

    def __init__(self, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self._job: Job | None = None
        self._waiting: Work | None = None

    @property
    def busy(self) -> bool:
        return self._job is not None

    def request(self, work: Work) -> None:
        self.cancel()
        self._waiting = work
        if self._job is None:
            self._start()

    def cancel(self) -> None:
        self._waiting = None
        if self._job is not None:
            self._job.task.cancel()

    def _start(self) -> None:
        # A half-typed field still reports its edit while a closed window is being destroyed.
        if self._waiting is not None and not self._jobs.closed:
            self._job, self._waiting = self._jobs.create(self._waiting), None
            self._job.published.connect(self.published)
            self._job.progressed.connect(self._progress)
            self._job.finished.connect(self._finish)
            self._jobs.start(self._job)

    def _progress(self, progress: object) -> None:
        """A report that was on its way when the request was cancelled would stay on the screen."""
        if self._job is not None and not self._job.task.cancelled:
            self.progressed.emit(progress)

    def _finish(self) -> None:
        job, self._job = self._job, None
        if job is None or self._jobs.closed:
            return
        if job.task.cancelled:
            self._start()
        elif job.error is not None:
            self.failed.emit(job.error)
        else:
            self.done.emit(job.value)
