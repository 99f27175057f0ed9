"""The operator's web page. It shows and steers a test; `host.session.field` runs it."""
