"""A workbench for food webs: curate them as graphs, compute fluxes, stability and dynamics.

    import workbench as fw

    result = fw.fluxes(fw.example("soil"))
    result.links

The names of this module, listed in ``__init__.pyi``, are the public interface. Each is imported
on first use, so that the command starts quickly.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
