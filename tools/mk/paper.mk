# Reproducing the paper: docs/paper.md.

PAPER_DIR ?= $(BUILD)/paper

.PHONY: paper paper-docs

paper: $(PROGRAM) ## run the paper's figures into build/paper (JOBS picks some; ARGS go to `pfss run`)
	$(Q)JOBS='$(JOBS)' tools/scripts/paper run $(PROGRAM) $(PAPER_DIR) $(ARGS)

paper-docs: ## copy the figures of the last `make paper` into docs/paper.md
	$(Q)tools/scripts/paper refresh $(PAPER_DIR) docs/paper.md
