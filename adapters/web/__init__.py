"""The service: an HTTP API and pages, both thin layers over `Ledger`."""

from .service import create_app, serve

__all__ = ["create_app", "serve"]
