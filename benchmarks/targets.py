"""What objpub is meant to reach. Every limit that a table marks as met or missed is here."""

from benchmarks import workload

BASE_DOCUMENTS = 10_000

# How many times faster than Plone.
LEADS = {
    workload.BRAINS: 10,
    workload.NEWEST_FIRST: 10,
    workload.FOLDER: 10,
    workload.PREFIX_SEARCH: 10,
    workload.ONE_OBJECT: 8,
    workload.FULL_OBJECTS: 25,
    workload.CREATE: 10,
    workload.RETITLE: 10,
}
BULK_LOAD_LEAD = 20
IMPORT_LEAD = 20
THROUGHPUT_LEAD = 25
VOLTO_PAGE_LEAD = 15

# How many times slower on a larger site, for a signed-in reader, or between writes.
SLOWDOWN = 1.5
# Three facets may cost as much as one more listing.
SLOWDOWN_WITH_FACETS = 2

# By the number of documents. Other sizes are reported without a limit.
RESIDENT_MEGABYTES = {10_000: 150, 100_000: 600}
START_SECONDS = {100_000: 3}

SUBTREE_DOCUMENTS = 10_000
SUBTREE_SECONDS = 2
KILOBYTES_PER_CREATE = 50

# Memory counts as level within these ratios, which leave room for the allocator's slack.
MEMORY_GROWTH_UNDER_LOAD = 1.1
MEMORY_GROWTH_WITH_EXPORT = 1.2

IMPORT_MEGABYTES = 200
MEGABYTES_FOR_A_LARGE_FILE = 50

SLOWDOWN_BESIDE_SLOW_CLIENTS = 2
MEGABYTES_BESIDE_SLOW_CLIENTS = 400
