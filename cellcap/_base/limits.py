"""Sizes beyond which cellcap refuses at once, rather than run out of memory later."""

# Kernels count neighbours in 16 bits, and a graph of this size takes 450 MB.
MAX_VERTICES = 60_000
MAX_SITES = 5_000
# Mobiles times sites: 2 GB of losses. Reading them from a file, or taking their worst case, needs several tables.
MAX_LOSSES, MAX_COPIED_LOSSES = 250_000_000, 50_000_000
MAX_CHANNELS = 10_000
# The hops that a mean call makes, and those that all calls in progress have ahead of them, which wait in memory.
MAX_HOPS, MAX_WAITING_HOPS = 400, 3_000_000
# With more, too few mobiles of each would fit in a drop to tell which cells conflict.
MAX_SAMPLED_CELLS = 2_500
MAX_POINTS = 100_000
MAX_TRIALS = 1_000_000
# Of a user's file, once it is unpacked.
MAX_BYTES = 1 << 30
# Of a fixed plan. NR's channel numbers are the highest in use.
MAX_CHANNEL_NUMBER, MAX_SEPARATION, MAX_CARRIERS = 3_300_000, 1000, 200_000
