# SPDX-License-Identifier: GPL-2.0-or-later

.PHONY: conformance demo
conformance: $(GUEST) ## check every format and profile from the outputs; writes an HTML report
	$(Q)status=0; $(PYTEST) -v tests/guest/test_conformance.py || status=1; \
	echo 'The report is build/conformance/index.html'; exit $$status

demo: $(GUEST) ## set up, build, and play every format in the guest; leaves a contact sheet
	$(Q)$(PYTHON) -m conformance.demo build/demo/contact-sheet.png
