"""Every tuned number of collecting on a cluster, with its unit and what it trades.

A *chunk* is the shots of one call to a worker, which samples it in *batches*.
"""

# The size of a chunk. Larger ones spare the scheduler, and overshoot a task's limit on errors further.

CHUNK_SECONDS = 0.5  # Of a worker's time.
MIN_CHUNK_SECONDS = 0.05  # Near a task's end, where smaller chunks let all workers finish together.
MAX_CHUNKS_A_SECOND = 50  # From all workers. On a large cluster chunks grow, to keep under this.
GROWTH = 16  # A chunk or batch is at most this many times the shots timed so far. Higher trusts a rough timing more.
BATCH_SHOTS = 1024  # The most in a batch, as in sinter. More spare calls, and take memory.

# The work under way

# Beyond this many unfinished tasks, a task gets only its opening chunk. More keep the workers busy as tasks end, and
# make each hold more compiled decoders.
OPEN_TASKS = 3
CHUNKS_PER_THREAD = 2  # One runs while the next is on its way. More queue behind a slow chunk.
# The work in sight, over an adaptive cluster's target duration. Higher grows it faster, and overshoots further.
BACKLOG_OVER_TARGET = 2

# Waiting

REPORT_SECONDS = 1.0  # Between saves and reports. Longer writes fewer rows, and loses more shots to a crash.
CONNECT_SECONDS = 10  # For a scheduler to answer. Longer reaches a slow one, and reports a wrong address later.
# Of a call that Dask has given up on, each time after several workers died with it. More outlast more lost nodes, and
# report a crash later.
TRIES = 3
SECONDS_TO_SETTLE = 1.0  # For the scheduler to notice all workers of a lost node. Longer wastes fewer tries, and idles.
