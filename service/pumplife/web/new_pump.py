"""What the "New pump" page shows. It works on a plant and a ledger of its own, in memory."""

from collections.abc import Mapping

from pumplife.assessment import PumpStatus, assess
from pumplife.common.data_classes import dataclass
from pumplife.config.designations.catalogue import Catalogue
from pumplife.config.new_pump import NewPump, new_pump
from pumplife.config.register.columns import BY_HEADING
from pumplife.ledger import Ledger

_MAX_ANSWER = 200  # characters


@dataclass(frozen=True)
class Preview:
    """A pump before it has run. `status` is None if its answers have problems."""

    made: NewPump
    status: PumpStatus | None


def preview(form: Mapping[str, str], catalogue: Catalogue, now: int) -> Preview:
    """`form` has the register's headings, with underscores for spaces. Other names are passed over."""
    answers = {heading: form.get(heading.replace(" ", "_"), "")[:_MAX_ANSWER] for heading in BY_HEADING}
    made = new_pump(answers, catalogue)
    if made.plant is None:
        return Preview(made, None)
    with Ledger.in_memory(made.plant, now=now) as ledger:
        return Preview(made, assess(made.plant, ledger.read(now), now=now).pumps[0])
