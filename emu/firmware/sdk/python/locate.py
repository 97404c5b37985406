"""Prints installation paths for Meson. usage: locate.py PREFIX PACKAGES LIBRARY

The first line is the relative path from the package to LIBRARY. If PACKAGES is not a site directory
of this Python, two more lines give the first site directory under PREFIX, if there is one, and the
relative path from it to PACKAGES.
"""
import os
import site
import sys

prefix, packages, library = (os.path.normpath(path) for path in sys.argv[1:])
print(os.path.relpath(library, os.path.join(packages, "lcdemu")))
site_directories = [*site.getsitepackages(), site.getusersitepackages()]
if packages not in site_directories:
    prefix_lib = os.path.join(prefix, "lib", "")
    for directory in [path for path in site_directories if path.startswith(prefix_lib)][:1]:
        print(directory, os.path.relpath(packages, directory), sep="\n")
