# The tests in tests/slurm/ share one real Slurm. Those in outages.c upset the whole cluster, and
# so run one at a time.

SLURM_TESTS := $(addprefix $(BUILD)/tests/,$(call tests_in,slurm))

.PHONY: test-slurm check-slurm

test-slurm: ## install what is missing, and test against a private one-node Slurm
	$(call install_packages,test slurm $(call WEB_GROUPS,web))
	$(Q)$(MAKE) $(IN_PARALLEL) check-slurm

check-slurm: $(PROGRAM) $(SLURM_TESTS)
	$(Q)$(TEST_ENV) tests/slurm/cluster sh -c 'for test; do case $$test in \
		*/outages) $$test --jobs 1 ;; *) $$test --jobs 4 ;; esac || exit; done' sh $(SLURM_TESTS)
