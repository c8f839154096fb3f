# This test opens the shared library, which no other test needs built.
test/api/released_library: $(LIBRARY)
test/api/released_library: TEST_ENV += PFSS_TEST_LIBRARY=$(abspath $(LIBRARY))
