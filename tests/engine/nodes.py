"""Two real Ray nodes on loopback. Prints their address, ends the second at a line of input, and both at its end."""

import sys

from eegnas.engine.launcher import import_ray

if __name__ == "__main__":
    import_ray(loopback=True)
    from ray.cluster_utils import Cluster

    cluster = Cluster()
    options = {"num_cpus": 1, "include_dashboard": False, "object_store_memory": 100_000_000}
    cluster.add_node(resources={"TPU": 0}, **options)
    second = cluster.add_node(resources={"TPU": 0}, **options)
    print(f"address {cluster.address}", flush=True)
    if sys.stdin.readline():
        cluster.remove_node(second, allow_graceful=False)
        sys.stdin.read()
    cluster.shutdown()
