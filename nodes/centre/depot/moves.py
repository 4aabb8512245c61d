"""What the depot's plan has each train doing, and the way that it is to take."""

from railbed.nodes.centre.signalling.wayfinder import Way
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.ground import Job, TrainJob


class Moves(Function):
    """A record, which `DepotJobs` and `DepotRouting` bring up to date in each cycle."""

    def __init__(self) -> None:
        self.depot_heard = False
        # By train number. Only a train that the line's routing does not guide has a way.
        self.jobs: dict[int, TrainJob] = {}
        self.ways: dict[int, Way] = {}

    def job_of(self, train: int) -> TrainJob:
        return self.jobs.get(train) or TrainJob(train=train, job=Job.NONE)
