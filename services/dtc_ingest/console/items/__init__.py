"""Open items: what keeps a file open (`causes`), what settles a cause (`review`), and what to run (`advice`).

A cause is settled when it needs no more attention: a later file has dealt with it, or a person has closed it.

A file has at most one item, whose id is its `transmission_id`. Topics are read in no fixed order, so nothing here
depends on the order in which rows were stored: a file is reviewed again whenever a row that concerns it arrives.
"""
