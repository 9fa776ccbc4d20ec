from dtc_ingest.cli.main import main

main()
