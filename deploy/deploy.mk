.PHONY: test-deploy test-deploy-quick

test-deploy: $(INSTALLED) ## Test the chart, the alerts, the dashboard and the image on real servers (Linux, as root)
	sh deploy/install-tools.sh all
	$(BIN)/pytest -m deploy tests/deploy

test-deploy-quick: $(INSTALLED) ## Check the chart, the alerts, Compose and AsyncAPI with their own tools
	sh deploy/install-tools.sh quick
	$(BIN)/pytest -m deploy tests/deploy --ignore tests/deploy/live
