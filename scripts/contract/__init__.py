"""The contract with consumers, generated from `dtc_ingest.events`: JSON Schemas, AsyncAPI and the key tables."""
