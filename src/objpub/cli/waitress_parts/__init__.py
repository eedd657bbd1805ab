"""Everything that relies on waitress's internals. `http_server` is built on this.

waitress still parses requests, runs the application and buffers answers. Its event loop is not
used, as that asks every connection for its state on each pass. tests/cli/test_server_libraries.py
fails when the code that is relied on here changes.
"""
