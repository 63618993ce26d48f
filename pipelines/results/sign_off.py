"""What a close records of who signed, and of the warnings as they stood."""

import json
from dataclasses import dataclass

from vm20.contracts.filing import RankedWarning
from vm20.contracts.settings.closing import Acknowledgement, ClosingRules

SIGN_OFF = "sign_off.json"


@dataclass(frozen=True)
class SignOff:
    closed_by: str
    approved_by: str | None
    login: str  # the operating system's user, whatever names were declared
    rules: ClosingRules
    warnings: list[RankedWarning]

    def to_json(self) -> bytes:
        def plain(value: RankedWarning | ClosingRules | Acknowledgement) -> object:
            return vars(value) if isinstance(value, RankedWarning) else value.model_dump(mode="json")

        return json.dumps(vars(self), default=plain, indent=1).encode()

    @classmethod
    def from_json(cls, content: bytes) -> "SignOff":
        kept = json.loads(content)
        for each in kept["warnings"]:
            if entry := each["acknowledgement"]:
                each["acknowledgement"] = Acknowledgement.model_validate(entry, strict=False)
        warnings = [RankedWarning(**each) for each in kept["warnings"]]
        return cls(**kept | {"rules": ClosingRules(**kept["rules"]), "warnings": warnings})
