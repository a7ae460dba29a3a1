"""Every tuned number for recorded shots, with its unit and what it trades. None changes a result."""

PIECE_BITS = 1 << 23  # Of the shots that are read or decoded at a time. More spare calls, and take memory.
MOST_PIECE_SHOTS = 1024  # More spare calls, and make the progress bar and the sharing among processes coarser.
PIECES_PER_PROCESS = 3  # That wait or run at one time. More keep a process busy beside a slow piece, and take memory.
SNIFFED_BYTES = 1 << 12  # From a file's start, that tell text from binary data.
