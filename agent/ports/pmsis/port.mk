# GAP8 and GAP9. The SDK's own rules build this port, into ports/pmsis/BUILD.
PORTS += pmsis

pmsis:
	$(MAKE) -C ports/pmsis
