"""Turns a file's bytes into its transmissions. A file is published only under a reading that explains all of it.

    propose    `length_words`, `lines` and `fixed` each cut the bytes into records: a `Reading`
    divide     `envelopes` groups a reading's records into transmissions
    weigh      `evidence` measures how much of each transmission a reading explains, and picks the best
    accept     `transmissions.read` takes that reading, but no transmission to which there are `objections`
    compare    `shifts` marks the records that the rest of their transmission shows to have gained or lost characters
    diagnose   `diagnosis` and `foreign` say what most likely happened to a file that no reading explains

No step copies records out: they stay (start, end) pairs into one buffer until `details` builds record matrices.

These words are used throughout:

    detail     a data record, as opposed to a header, a trailer or a security record
    envelope   the header and trailer round a transmission's details
    guide      DTC's description of one family of functions, such as CMOADJ
    shape      a pattern that the start of a guide's details matches; a layout file's guide has none
    card       an 80-byte piece of a longer record
    wider      a wider data set pads every record, the header too, with blanks to more than the guide's length
    leftover   the bytes at the end of a file that a framing could not cut into records
    seam       what joining two files leaves between them: end-of-file marks, line ends and a byte-order mark
"""
