"""Keeps what stands: DTC's statements and their versions, and the rates that were sent to DTC with its replies.

    statement   the types: a file, a version, a statement
    decision    what a file does; start here
    comparison  how a file's records compare with a version's
    posting     what a decision publishes and withdraws
    questions   the findings that ask a person, each with its remedy
    rates       which submission a reply answers, and what that withdraws
    state       `Books`, which holds all of these for one landing partition

Nothing here reads a file, a clock or Kafka. `decoder/` asks these modules, and `ledger/` stores their answers.

These words are used throughout:

    stand       a record stands from when its event is published until that is withdrawn
    reference   the fields that name a record whatever its amounts, such as a deposit's reference number
    key         a 128-bit hash that identifies a record by its values
    mark        a 64-bit hash of a record or of a reference, kept to recognize related files
    gap         a record of a version that was rejected, and is still missing
    mend        a small file of corrected records that fills gaps
    lacked      a standing record that the current version lacks; it is withdrawn once that version is whole
    doubted     a standing record that a later file lacks, where that file may be only a mend; a person is asked
    stamp       a header's spool date and load time
    unlisted    published records whose keys the ledger does not have; a replay of their file lists them
"""
