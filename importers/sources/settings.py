"""Where the services are, and how long to wait for them."""

import math
import os
from dataclasses import dataclass

from graph_schema.errors import ArgumentError

CRAN_URL = "https://cloud.r-project.org"
MANGAL_URL = "https://mangal.io/api/v2"
TIMEOUT = 30.0


@dataclass(frozen=True)
class Settings:
    """What the user gave. The environment, and then the defaults, fill in the rest."""

    cran_url: str | None = None
    mangal_url: str | None = None
    timeout: float | None = None

    @property
    def cran(self) -> str:
        return (self.cran_url or os.environ.get("FOODWEB_CRAN_URL") or CRAN_URL).rstrip("/")

    @property
    def mangal(self) -> str:
        return (self.mangal_url or os.environ.get("FOODWEB_MANGAL_URL") or MANGAL_URL).rstrip("/")

    @property
    def seconds(self) -> float:
        from_environment = os.environ.get("FOODWEB_DOWNLOAD_TIMEOUT") or TIMEOUT
        given = from_environment if self.timeout is None else self.timeout
        try:
            seconds = float(given)
        except ValueError:
            seconds = math.nan
        if not 0 < seconds <= 3600:
            raise ArgumentError(
                f"The download timeout is '{given}'. Give seconds, above 0 and at most 3600."
            )
        return seconds
