"""Turning batches with expiry dates into the field ``expiring``, once the horizon is known."""

from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from lotpact.core.errors import about
from lotpact.core.phrasing import number
from lotpact.files.batches import Batches, placed
from lotpact.files.text import Reading
from lotpact.loading.holders import holders


def place_batches(sections: Mapping[str, Any], period_of: Callable[[date], int | None], reading: Reading) -> None:
    for facility, section in sections.items():
        for _, name, fields in holders(section, facility):
            batches = fields.get("expiring")
            if not isinstance(batches, Batches):
                continue
            with about(facility=facility):
                found = placed(batches, period_of, fields.get("shelf_life"))
            fields["expiring"] = found.expiring
            file = Path(batches.file).name
            if found.expired:
                fields["opening_stock"] = round(fields["opening_stock"] - found.expired, 9)
                reading.assumed.append(
                    f"{file} has {number(found.expired)} of '{name}' at {facility} that expire before the first "
                    "period, which are left out of the stock."
                )
            if found.outlasting and "shelf_life" in fields:
                reading.assumed.append(
                    f"{file} has {number(found.outlasting)} of '{name}' at {facility} that are dated later than its "
                    "shelf_life allows, and count only as long as that does."
                )
