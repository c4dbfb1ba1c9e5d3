"""An incumbent whose time passes by being looked at, so that a search does the same work on any machine."""

from mcpmodel.backend.incumbent import Incumbent


class CountedIncumbent(Incumbent):
    """Given the `optimum` as its bound, the search stops on reaching it."""

    def __init__(self, model, looks, *, optimum=None, start=None):
        super().__init__(model, 0, start)
        self.looks, self.bound, self.sources = looks, optimum, []

    @property
    def seconds(self):
        self.looks = max(0, self.looks - 1)
        return self.looks / 100

    def publish(self, source):
        self.sources.append(source)
