"""What the files and folders are called."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

from lotpact.files.documents import SUFFIXES
from lotpact.runtime.remote.addresses import token

# In every folder
PUBLIC = "public.yaml"
BROKER = "broker.yaml"
AUTHORITY = "authority.pem"
"""The certificate of the private authority that issued the broker's."""
# In the organiser's
CONFIGURATION = "nats.conf"
ADMIN = "admin.yaml"
# In a party's
PRIVATE = "private.yaml"
CREDENTIALS = "credentials.yaml"
SIGNING_KEY = "signing.key"
PUBLIC_KEY = "public-key.yaml"
BLUR_KEY = "blur-key.yaml"
ACCEPTED = "accepted.yaml"
FIRST_OFFERED = "first-offered.yaml"
# Behind a party's name
INVITATION = ".invitation.yaml"

LONGEST_FOLDER = 200
"""In bytes; most file systems take 255."""
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?")


def private_files(home: Path) -> list[Path]:
    return [path for suffix in (*SUFFIXES, ".xlsx") if (path := (home / PRIVATE).with_suffix(suffix)).exists()]


def folder_names(parties: Iterable[str]) -> dict[str, str]:
    """Each party's own name, as far as Linux, Windows and macOS all allow it and tell it from the others."""
    safe = {party: _legal(party) for party in parties}
    folded = {party: unicodedata.normalize("NFKD", name).casefold() for party, name in safe.items()}
    uses = Counter(folded.values())
    return {party: name if uses[folded[party]] == 1 else f"{name}~{token(party)[:8]}" for party, name in safe.items()}


def _legal(name: str) -> str:
    """Anything that a folder's name cannot safely hold is written as %XX, and a long one is cut."""
    safe = "".join(quote(c, safe="") if c in '/\\:*?"<>|%' else c for c in name)
    if safe.startswith(".") or safe.lower() in (PUBLIC, CONFIGURATION, ADMIN, BROKER, AUTHORITY, "nats.log"):
        safe = safe.replace(".", "%2E")
    if _DEVICE.fullmatch(safe):
        safe = f"%{ord(safe[0]):02X}{safe[1:]}"
    if len(safe.encode()) > LONGEST_FOLDER:
        return f"{safe.encode()[: LONGEST_FOLDER // 2].decode(errors='ignore')}~{token(name)[:8]}"
    return re.sub("^ |[. ]$", lambda end: f"%{ord(end[0]):02X}", safe)
