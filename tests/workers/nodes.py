"""Real Ray nodes on loopback, each given as CPUS:GPUS, where the GPUs are logical ones.

Prints their address, ends the last node at a line of input, and all of them at its end.
"""

import sys

from eegnas.workers.ray.launcher import import_ray

if __name__ == "__main__":
    import_ray(loopback=True)
    from ray.cluster_utils import Cluster

    cluster = Cluster()
    options = {"include_dashboard": False, "object_store_memory": 100_000_000}
    for size in sys.argv[1:]:
        cpus, gpus = map(int, size.split(":"))
        last = cluster.add_node(num_cpus=cpus, num_gpus=gpus, resources={"TPU": 0}, **options)
    print(f"address {cluster.address}", flush=True)
    if sys.stdin.readline():
        cluster.remove_node(last, allow_graceful=False)
        sys.stdin.read()
    cluster.shutdown()
