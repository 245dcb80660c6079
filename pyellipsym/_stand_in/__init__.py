"""Computing the six tests for R, in place of the real package.

The folder ``package`` is a small R package with the name of the real one: the *stand-in*. Each of
its functions sends its arguments to Python processes that it starts, which are called the *helper*.

- ``library.py`` installs the stand-in, and has R load it.
- ``__main__.py`` is what the stand-in runs to start the helper.
- ``helper.py`` gives each R process a server, and ends that server when R has gone.
- ``connection.py`` receives the calls, and sends back the replies.
- ``answers.py`` runs the tests.

In ``package/R``, start at ``tests.R``. ``helper.R`` and ``connection.R`` are the other ends of the
Python files with those names.
"""
