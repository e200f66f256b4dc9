"""Archives that outgrow one machine: an ordinary index for each period of time, built and asked through Dask.

It needs the extra `kinedex[dask]`, and a folder that every worker sees.
"""

from ._archive import Archive, build, open

__all__ = ["Archive", "build", "open"]
