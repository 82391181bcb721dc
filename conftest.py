import gc


def pytest_collection_finish():
    """Every library is loaded by now. Searching them for garbage only slows the suite."""
    gc.freeze()
