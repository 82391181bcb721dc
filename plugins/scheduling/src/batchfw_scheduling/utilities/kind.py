from batchfw.sdk import Plant, PlantKind
from batchfw_scheduling.utilities.spec import Utilities


class UtilitiesPlant(PlantKind):
    def __init__(self, plant: Plant, spec: Utilities) -> None:
        super().__init__(plant)
        self.spec = spec
