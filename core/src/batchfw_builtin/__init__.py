"""Plugins that are always on. They use only the public modules of the kernel, `batchfw`."""
