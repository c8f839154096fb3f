# Too slow for `make test`: the error bars of large points against their scatter over seeds.

CALIBRATION := $(BUILD)/tests/calibration/scatter

.PHONY: calibrate

$(CALIBRATION): %: %.o $(SUPPORT_ARCHIVE) $(ARCHIVES)
	$(call announce,LINK)
	$(Q)$(LINK) $^ $(TEST_LIBS) -o $@

calibrate: $(CALIBRATION) ## compare the error bars of large points with their scatter over seeds
	$(Q)$< $(ARGS)
