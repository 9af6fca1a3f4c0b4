# From the project's root:
#
#   docker compose -f docker/compose.yaml run --build --rm sweep +grid=alpha
#   docker compose -f docker/compose.yaml down
#
# Whoever reaches a Dask scheduler runs code as its owner, so no port is published and the network is internal.
x-cellcap: &cellcap
  build:
    context: ..
    dockerfile: docker/Dockerfile
  read_only: true
  tmpfs: [/tmp]
  init: true
  networks: [cluster]

services:
  scheduler:
    <<: *cellcap
    entrypoint: [dask, scheduler, --host, scheduler, --no-dashboard, --dashboard-address, "127.0.0.1:0"]

  worker:
    <<: *cellcap
    entrypoint: [dask, worker, "tcp://scheduler:8786", --nthreads, "${CELLCAP_THREADS:-1}",
                 --memory-limit, "0", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    depends_on: [scheduler]
    deploy:
      replicas: ${CELLCAP_WORKERS:-2}

  sweep:
    <<: *cellcap
    entrypoint: [cellcap, sweep, cluster=existing, "cluster.address=tcp://scheduler:8786"]
    command: [+grid=alpha]
    depends_on: [worker]
    # Must be able to write to results/.
    user: ${CELLCAP_USER:-1000:1000}
    volumes: [../results:/data/results]

networks:
  cluster:
    internal: true
