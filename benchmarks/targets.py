"""What objpub is meant to reach. Every limit that a table marks as met or missed is here."""

from benchmarks import load, workload

BASE_DOCUMENTS = 10_000

BULK_LOAD = "bulk load"

# How many times faster than each peer, by the label of the row.
LEADS_OVER_PLONE = {
    workload.BRAINS.label: 22,
    workload.NEWEST_FIRST.label: 22,
    workload.FOLDER.label: 20,
    workload.PREFIX_SEARCH.label: 16,
    workload.ONE_OBJECT.label: 18,
    workload.FULL_OBJECTS.label: 60,
    workload.CREATE.label: 35,
    workload.RETITLE.label: 15,
    BULK_LOAD: 50,
    load.LABEL: 35,
}
LEADS_OVER_POCKETBASE = {
    workload.BRAINS.label: 2,
    workload.NEWEST_FIRST.label: 2,
    workload.FOLDER.label: 1.4,
    workload.PREFIX_SEARCH.label: 25,
    workload.ONE_OBJECT.label: 0.8,
    workload.FULL_OBJECTS.label: 1,
    workload.CREATE.label: 0.5,
    workload.RETITLE.label: 0.6,
}
IMPORT_LEAD = 20
VOLTO_PAGE_LEAD = 15

# How many times slower on a larger site, for a signed-in reader, or between writes.
SLOWDOWN = 1.5
# For a site of more than LARGE_DOCUMENTS, up to a million.
SLOWDOWN_WHEN_HUGE = 2
LARGE_DOCUMENTS = 100_000
# The plone.restapi family's time, to the Plone family's.
SLOWDOWN_OF_RESTAPI = 1.3
# A read from a shared storage, to one from the embedded storage.
SLOWDOWN_ON_SHARED_STORAGE = 1.6
# Three facets may cost as much as one more listing.
SLOWDOWN_WITH_FACETS = 2

# How many times the rate of one worker, or of one writing connection.
SPEED_UP_WITH_TWO_WORKERS = 1.5
SPEED_UP_WITH_EIGHT_WRITERS = 1.5
# How many times faster than waitress another HTTP server must be, to be worth offering.
SPEED_UP_WITH_GRANIAN = 1.25

# Averages, with the index changes that are stored later in batches.
RECORDS_PER_RETITLE = 6
KILOBYTES_PER_CREATE = 10
WRITE_P99_TO_MEDIAN = 3

UPGRADE_SECONDS = 120

MEGABYTES_AFTER_COMPARISON = 120
# After the longer workload of `scale`, by the number of documents. Other sizes have no limit.
RESIDENT_MEGABYTES = {10_000: 150, 100_000: 600}
START_SECONDS = {100_000: 3}

SUBTREE_DOCUMENTS = 10_000
SUBTREE_SECONDS = 2

# Memory counts as level within these ratios, which leave room for the allocator's slack.
MEMORY_GROWTH_UNDER_LOAD = 1.1
MEMORY_GROWTH_WITH_EXPORT = 1.2

IMPORT_MEGABYTES = 200
MEGABYTES_FOR_A_LARGE_FILE = 50

SLOWDOWN_BESIDE_SLOW_CLIENTS = 2
MEGABYTES_BESIDE_SLOW_CLIENTS = 400
