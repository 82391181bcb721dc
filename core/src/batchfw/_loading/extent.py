"""Refusing a plant that is too large, from its data alone: building the model would take long."""

from __future__ import annotations

from batchfw._plant.spec import MAX_PRODUCTS, MAX_STAGES
from batchfw._plant.stage import Stage
from batchfw._protocol import Plant
from batchfw._reading.document import Document

MAX_PLUGINS = 100
MAX_EQUIPMENT_OPTIONS = 100_000
MAX_SIZINGS = 20_000
MAX_STAGE_USES = 200_000


def check_counts(document: Document) -> None:
    """Before validation, whose work grows with products times stages."""
    limits = {"products": MAX_PRODUCTS, "stages": MAX_STAGES, "plugins": MAX_PLUGINS}
    for key, most in limits.items():
        if isinstance(listed := document.data.get(key), dict | list) and len(listed) > most:
            document.complain((key,), f"lists {len(listed):,}, and the limit is {most}; use fewer")
            document.raise_mistakes()


def check_extent(plant: Plant) -> None:
    structure, products = plant.structure, plant.kind.products
    stages = [s for offered in structure.operations.values() for c in offered for s in c.stages]
    items = sum(len(stage.parts) for stage in stages) + len(structure.buffers)
    factors = [factor for stage in stages for factor in stage.factors]
    factors += [site.size_factor for site in structure.buffers]
    seasonal = [factor for factor in factors if any(len(v) > 1 for v in factor.values.values())]
    periods = len(structure.periods)
    # Periods that no factor names share one sizing of the product.
    cases = sum(
        min(periods, max(1, len({name for f in seasonal for name in f.by_period(product)})))
        for product in products
    )
    for count, most, what, remedy in (
        (
            sum(map(_options, stages)),
            MAX_EQUIPMENT_OPTIONS,
            "pairs of a size and a number of copies",
            "shorten the catalogues, or allow fewer copies",
        ),
        (
            cases * items,
            MAX_SIZINGS,
            "pairs of a product and an item (counted again for each period with its own factors)",
            "group similar products, or give fewer factors by period",
        ),
        (
            len(products) * periods * len(stages),
            MAX_STAGE_USES,
            "combinations of product, period and stage",
            "group similar products, or use fewer, longer periods",
        ),
    ):
        if count > most:
            message = f"the model would have {count:,} {what}, and the limit is {most:,}; {remedy}"
            plant.complain(("stages",), message)
    plant._document.raise_mistakes()


def _options(stage: Stage) -> int:
    copies = len(stage.allowed(stage.in_phase)) * len(stage.allowed(stage.out_of_phase))
    return copies * sum(len(item.size.catalogue or (1,)) for item in stage.parts if item.size)
