"""No modules import one another in a circle."""

import graphlib

import grimp

PACKAGES = ("utils", "jit", "physics", "scripted", "envs", "policies", "experiments", "training")
# A batch loads the package above it when it has players to find.
LATE = ("swarmchase.envs.batch.mixture", "swarmchase.policies.in_batch")


def test_the_modules_can_be_put_in_an_order():
    names = [f"swarmchase.{name}" for name in PACKAGES]
    graph = grimp.build_graph(*names, exclude_type_checking_imports=True, cache_dir=None)
    graph.remove_import(importer=LATE[0], imported=LATE[1])
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # raises, and names a circle
    assert order.index(LATE[0]) < order.index(LATE[1])
