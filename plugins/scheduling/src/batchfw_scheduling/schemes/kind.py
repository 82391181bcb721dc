from batchfw.sdk import Plant, PlantKind
from batchfw_scheduling.schemes.spec import Schemes


class SchemesPlant(PlantKind):
    def __init__(self, plant: Plant, spec: Schemes) -> None:
        super().__init__(plant)
        self.spec = spec
