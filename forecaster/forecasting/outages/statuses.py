"""What the status of a row in a file of outages says. A cell is matched as a whole, or else refused."""

import re
from enum import Enum

import pandas as pd

from forecaster.scada.values.vocabulary import plain
from forecaster.support.errors import InputError


class Status(Enum):
    """CALLED_OFF, UNCONFIRMED and IN_FORCE speak of the row, and the others of the turbine."""

    CALLED_OFF = "cancelled"
    UNCONFIRMED = "requested"
    IN_FORCE = "planned"
    STOPPED = "stopped"
    LIMITED = "curtailed"
    RUNNING = "running"


_KIND = r"((un)?(planned|scheduled)|forced|annual|manual|emergency|preventive|corrective|grid|geplante) "
_CAUSE = r" (for|due to|by|wegen) .+"
# English, German, French and Spanish, as `words_of` spells them. "Inactive" is in none of these on purpose:
# it is said both of a turbine that stands still and of a notice that no longer holds.
_SPELLINGS = {
    Status.CALLED_OFF: (
        r"(cancell?ed|called off|withdrawn|dismissed|rejected|declined|annulled|deleted|void|superseded)"
        r"( by (the )?(grid )?(operator|owner|customer|tso|dso))?"
        r"|cancel|storniert|storno|abgesagt|abgelehnt|zuruckgezogen|annulee?|(anulad|cancelad)[oa]"
    ),
    Status.UNCONFIRMED: (
        r"requested|proposed|tentative|provisional|pending|draft|submitted|unconfirmed|beantragt|vorlaufig"
    ),
    Status.IN_FORCE: (
        r"|active|(un)?(planned|scheduled)|forced|confirmed|approved|accepted|firm|valid|new|open|ongoing"
        r"|in progress|started|extended|updated|completed?|finished|done|closed|ended|resolved"
        r"|not cancell?ed|aktiv|(un)?geplant|bestatigt|genehmigt|laufend|abgeschlossen|erledigt"
        r"|actif|prevue?|planifiee?|confirmee?|en cours|terminee?|(activ|programad|confirmad)[oa]"
    ),
    Status.STOPPED: (
        rf"({_KIND})*(stop(ped)?|off ?(line)?|down|out|outage|shut ?down|standstill|tripped|fault|failure"
        r"|unavailable|not (available|running)|out of (service|order)|(in |under )?(maintenance|repair)"
        r"|service|inspection|stillstand|gestoppt|storung|wartung|ausser betrieb|nicht verfugbar"
        rf"|arret(ee?)?|panne|indisponible|parad[oa]|averia|mantenimiento)({_CAUSE})?"
    ),
    Status.LIMITED: (
        rf"({_KIND})*(curtail(ed|ment)|derat(ed|ing)|limited|reduced|restricted|partial(ly available)?"
        rf"|gedrosselt|abgeregelt|reduziert|bridee?|bridage|limitad[oa])({_CAUSE})?"
    ),
    Status.RUNNING: (
        r"run(ning)?|on ?(line)?|up|(fully )?available|ok|normal( operation)?|operating|operational"
        r"|producing|restarted|(back )?in (service|operation)|(in )?betrieb|verfugbar"
        r"|en (service|marche|marcha|servicio)|disponible"
    ),
}
_YES = ("yes", "y", "true", "1", "1.0", "x", "ja", "oui", "si")
_NO = ("no", "n", "false", "0", "0.0", "", "-", "nein", "non")


def words_of(text: str) -> str:
    """In lower case, with no accents, and with one space between words: "EventStart" is "event start"."""
    spaced = re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+|%", plain(spaced)))


def status_of(text: str) -> Status | None:
    """None if the text is not understood. An empty cell is IN_FORCE."""
    if "?" in text:
        return None
    words = words_of(text)
    return next((status for status, known in _SPELLINGS.items() if re.fullmatch(known, words)), None)


def read_statuses(cells: pd.Series, column: str, source: str) -> pd.Series:
    """Each cell's Status. A column that is named "cancelled", or the like, holds yes or no."""
    if status_of(column) is Status.CALLED_OFF:
        answers = dict.fromkeys(_YES, Status.CALLED_OFF) | dict.fromkeys(_NO, Status.IN_FORCE)
        statuses = {text: answers.get(plain(text)) for text in cells.unique()}
        choices = "yes or no"
    else:
        statuses = {text: status_of(text) for text in cells.unique()}
        choices = "one of " + ", ".join(status.value for status in Status)
    for text, status in statuses.items():
        if status is None:
            raise InputError(
                f"{source}: the status {text[:60]!r} in {column!r}, data row {(cells == text).idxmax() + 1}, "
                f"is not understood. Write {choices}, or name the column 'note' to have it ignored."
            )
    return cells.map(statuses)
