.PHONY: bench-viewer
bench-viewer: $(PROGRAM) node_modules/.package-lock.json ## time the viewer on a job of 1,000 points
	$(Q)PFSS_PROGRAM=$(abspath $(PROGRAM)) node tests/browser/bench.js
