import pytest

import batchfw

PLANT = """\
name: Works
horizon: 6000
products:
  A: {demand: 200000}
  B: {demand: 150000}
stages:
  - name: mixer
    size: {min: 250, max: 2500}
    cost: {coefficient: 250, exponent: 0.6}
    size_factor: {A: 2, B: 4}
    time: {A: 8, B: 10}
  - name: reactor
    size: [1000, 2500]
    cost: 500
    size_factor: 3
    time: 2
"""


def load(folder, content, name="plant.yaml", **options):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return batchfw.load(path, **options)


def mistakes(folder, content, name="plant.yaml", **options):
    with pytest.raises(batchfw.InputError) as caught:
        load(folder, content, name, **options)
    return caught.value.mistakes


def meaning(plant):
    return repr(plant.spec)
