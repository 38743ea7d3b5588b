import os


def seeds(usual):
    """Of random problems. ADALLOC_TEST_CASES asks for more, or for fewer."""
    return range(int(os.environ.get("ADALLOC_TEST_CASES", usual)))
