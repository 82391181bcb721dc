from batchfw.sdk import Plant, PlantKind
from batchfw_scheduling.network.spec import Network


class NetworkPlant(PlantKind):
    def __init__(self, plant: Plant, spec: Network) -> None:
        super().__init__(plant)
        self.spec = spec
