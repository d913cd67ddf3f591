"""Messages are written with the command line's flags. In Python they name the keywords that those stand for."""

import re
import shlex
from contextlib import suppress

_SWITCHES = "skip-bad|overwrite|int8|c-array|windows|full|quick|include-training|regress|per-subject"
_WORDS = "V|mV|uV|all|none|average|subjects?|session|recording|time|random|grouped|paper|best|knee|fastest|interpolate"
_NO_VALUES = "instead|too|alone|again|either|here|is|does|asks|given|first|needs|lists|names|folder"
_VALUE = (
    r"\"[^\"\n]*\"|'[^'\n]*'"
    r"|[^\s(]*[\d{=/*][^\s]*?(?=[.,;:)`]*(?:\s|$))"  # It has a digit or a sign in it, unlike a sentence's next word.
    r"|\w+(?:,\w+)+"
    rf"|(?:{_WORDS}|[A-Z]{{2,}})\b"
    rf"|(?!(?:{_NO_VALUES})\b)\w+(?=\.(?:\s|$)|\n|$)"
)
_FLAG = re.compile(rf"(?<![\w/\"-])--(?:({_SWITCHES})\b|([a-z][a-z\d-]*)(?: (?!--)({_VALUE}))?)")
_COMMAND = re.compile(r"(?m)(?<=  )eegnas (\w+) ([^\n]*--[^\n]*)$|`eegnas (\w+) ([^`\n]*--[^`\n]*)`")


def with_keywords(message: str) -> str:
    """`--window 4s` becomes `window="4s"`, and a whole command becomes a call."""
    return _FLAG.sub(_as_keyword, _COMMAND.sub(_as_call, message))


def _as_keyword(match: re.Match[str]) -> str:
    switch, name, value = match.groups()
    if not (switch or value):
        return _named(name, match)
    comma = "," if match.string.startswith(" --", match.end()) else ""
    return _argument(switch or name, value and value.strip("'\"")) + comma


def _named(flag: str, match: re.Match[str]) -> str:
    """In backticks, or "Choose with --events" would read as "Choose with events"."""
    keyword = flag.replace("-", "_")
    return keyword if match.string[: match.start()].count("`") % 2 else f"`{keyword}`"


def _argument(flag: str, value: str | None) -> str:
    return f"{flag.replace('-', '_')}={'True' if value is None else _literal(value)}"


def _literal(text: str) -> str:
    if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", text):
        return text
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _as_call(match: re.Match[str]) -> str:
    command, line = filter(None, match.groups())
    with suppress(ValueError):  # A quote without its partner.
        words, places, keywords = shlex.split(line), [], []
        while words:
            word = words.pop(0)
            if not word.startswith("--"):
                places.append(_literal(word))
            else:
                is_switch = re.fullmatch(_SWITCHES, word[2:]) or not words or words[0].startswith("--")
                keywords.append(_argument(word[2:], None if is_switch else words.pop(0)))
        return f"eegnas.{command}({', '.join([*places, *keywords])})"
    return match[0]
